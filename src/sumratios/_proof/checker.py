"""Checks a proof of sumratios in exact arithmetic: `python checker.py PROBLEM.json PROOF`.

It needs only Python's standard library. docs/certificates.md specifies the format.

A proof shows that no point meets the constraints and is as good as a claimed bound. Each ratio gets
three more variables, its numerator N, its denominator D and t = N / D, so that all the conditions
are linear rows. A node of the proof is a box for x, and a polygon for each ratio's (N, D). A step
splits a node in two, or closes it: some sum of the rows, which would have to be at most 0, is
positive throughout the node.

Every number in the files is a double, and stands for its exact value. Where a result is rounded, it
is by `//` or `isqrt`, and so downward, which can only make a proof fail.
"""

import gzip
import json
import sys
import zlib
from collections import defaultdict
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count, product
from math import ceil, floor, gcd, inf, isfinite, isqrt
from typing import Any, NamedTuple

VERSION = 1
SLACK = 10**14  # a point may miss a row by the sum of its terms' sizes, over this
GUARD = 2**100  # sums are scaled by this, so that rounding them to integers loses next to nothing
LARGEST_FILE = 2**28  # bytes, unpacked
LARGEST_SIDE = 10**7  # of a sparse matrix
KEYS = "num num_const den den_const weights linear sense A_ub b_ub A_eq b_eq bounds integrality"
KEYS += " ratios_ub ratios_eq combine format names names_ratios names_ub names_eq"

Row = dict[int, float]  # by variable: x, then the constant 1, then each ratio's t, N and D
Box = tuple[tuple[float, float], ...]  # the bounds of x, and of the constant 1
Corner = tuple[int, int, int]  # (n, d, q) with q > 0 is the point (N, D) = (n / q, d / q)


class Verdict(NamedTuple):
    bound: Fraction | None
    is_infeasible: bool
    value: Fraction | None
    violation: Fraction | None


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


# Reading.


def number(value: Any) -> float:
    need(type(value) in (int, float, bool) and abs(value) <= sys.float_info.max, "a bad number")
    return float(value)


def index(value: Any, size: int) -> int:
    need(type(value) is int and 0 <= value < size, "an index is out of range")
    return int(value)


def vector(values: Any, size: int) -> list[float]:
    need(isinstance(values, list) and len(values) == size, "a vector has the wrong length")
    return [number(entry) for entry in values]


def filled(value: Any, size: int, default: int) -> list[float]:
    """A vector that may be left out, or be given as one number."""
    value = default if value is None else value
    return vector(value if isinstance(value, list) else [value] * size, size)


def matrix(value: Any) -> tuple[list[Row], int | None]:
    """Its rows without their zeros, and its width if it has one."""
    if isinstance(value, dict):
        height, width = (index(size, LARGEST_SIDE) for size in value["shape"])
        rows: list[Row] = [{} for _ in range(height)]
        for r, j, entry in zip(value["row"], value["col"], value["data"], strict=True):
            need(index(j, width) not in rows[index(r, height)], "a sparse entry is repeated")
            rows[r][j] = number(entry)
        return [{j: entry for j, entry in row.items() if entry} for row in rows], width
    if not value:
        return [], None
    lists = value if isinstance(value[0], list) else [value]
    listed = (enumerate(vector(row, len(lists[0]))) for row in lists)
    return [{j: entry for j, entry in row if entry} for row in listed], len(lists[0])


def bound(value: Any, side: int) -> float:
    """A lower bound for the side -1, and an upper one for 1. From 1e20 on, it is none."""
    is_none = value is None or str(value).lower().removesuffix("inity") == str(side * inf)
    return side * inf if is_none or side * number(value) >= 1e20 else number(value)


class Problem:
    """A problem as a minimisation. Each row is a sum that must be at most 0, or equal to 0."""

    def __init__(self, given: dict[str, Any]) -> None:
        need(given.keys() <= set(KEYS.split()), "it has a key that sumratios.write does not write")
        need(given.get("format", 1) in (1, 2, 3), "its format is not 1, 2 or 3")
        self.combine, sense = given.get("combine", "sum"), given.get("sense", "min")
        need(sense in ("min", "max"), "sense must be min or max")
        self.sign = 1 if sense == "min" else -1
        need(self.combine in ("sum", "worst"), "only a sum or the worst of ratios can be checked")
        (num, width), (den, den_width) = matrix(given.get("num")), matrix(given.get("den"))
        self.n = n = len(given["linear"]) if width is None else width
        self.p = p = len(num)
        need((len(den), den_width) == (p, width), "num and den differ in shape")
        self.inequalities, self.equalities = self._rows(given, "ub"), self._rows(given, "eq")
        linear, weights = filled(given.get("linear"), n, 0), filled(given.get("weights"), p, 1)
        self.linear = {j: self.sign * cost for j, cost in enumerate(linear) if cost}
        self.weights = {n + 1 + 3 * i: self.sign * w for i, w in enumerate(weights) if w}
        used = set(self.weights).union(*self.inequalities, *self.equalities)
        constants = (filled(given.get(name), p, 0) for name in ("num_const", "den_const"))
        self.ratios: list[tuple[Row, Row]] = []
        for i, (above, below, a, b) in enumerate(zip(num, den, *constants, strict=True)):
            is_zero = not (above or a) or n + 1 + 3 * i not in used  # its D then does not matter
            self.ratios.append(({}, {n: 1.0}) if is_zero else (above | {n: a}, below | {n: b}))
        pairs: Any = [0, None] if given.get("bounds") is None else given["bounds"]
        pairs = pairs if isinstance(pairs[0], list) else [pairs]
        pairs = pairs * n if len(pairs) == 1 else pairs
        need(len(pairs) == n, "bounds must be one pair, or one for each variable")
        self.box: Box = (*((bound(low, -1), bound(high, 1)) for low, high in pairs), (1, 1))
        flags = filled(given.get("integrality"), n, 0)
        need(set(flags) <= {0, 1}, "integrality must be 0 or 1")
        self.integers = {j for j in range(n) if flags[j]}

    def _rows(self, given: dict[str, Any], kind: str) -> list[Row]:
        on_x, width = matrix(given.get(f"A_{kind}"))
        on_t, ratios = matrix(given.get(f"ratios_{kind}"))
        need(width in (None, self.n) and ratios in (None, self.p), "a matrix has the wrong width")
        on_x, on_t = on_x or [{}] * len(on_t), on_t or [{}] * len(on_x)
        limits = vector(given.get(f"b_{kind}", []), len(on_x))
        return [
            row | {self.n: -limit} | {self.n + 1 + 3 * i: share for i, share in shares.items()}
            for row, shares, limit in zip(on_x, on_t, limits, strict=True)
        ]

    def objectives(self) -> list[Row]:
        """The objective is the largest of these."""
        if self.combine == "worst" and self.weights:
            return [self.linear | {t: weight} for t, weight in self.weights.items()]
        return [self.linear | self.weights]

    def judge(self, point: Any) -> tuple[Fraction | None, Fraction | None]:
        """A point's value, and the most by which it misses a row, a bound or an integer."""
        values = [*map(Fraction, vector(point, self.n)), Fraction(1)]

        def at(row: Row) -> Fraction:
            return sum((Fraction(entry) * values[j] for j, entry in row.items()), Fraction(0))

        for above, below in self.ratios:
            need(at(below) != 0, "a denominator is zero at its point")
            values += [at(above) / at(below), at(above), at(below)]
        misses = [Fraction(0), *map(at, self.inequalities), *(abs(at(r)) for r in self.equalities)]
        misses += [abs(values[j] - round(values[j])) for j in self.integers]
        for (low, high), value in zip(self.box, values, strict=False):
            nearest = low if value < low else high if value > high else value
            misses.append(abs(value - Fraction(nearest)))
        value = self.sign * max(map(at, self.objectives()))
        need(max(abs(value), *misses) <= sys.float_info.max, "its point is too far out")
        return value, max(misses)


# The plane of one ratio.


class Polygon:
    """A convex polygon by its corners in turn. It may be a segment, a point, or empty."""

    def __init__(self, corners: list[Corner]) -> None:
        self.corners = list(dict.fromkeys(map(lowest_terms, corners)))
        self.sides = list(zip(self.corners, self.corners[1:] + self.corners[:1], strict=True))

    def clipped(self, a: int, b: int, limit: int) -> "Polygon":
        """The part where a N + b D <= limit."""
        kept = []
        for (n, d, q), (n2, d2, q2) in self.sides:
            over, over2 = a * n + b * d - limit * q, a * n2 + b * d2 - limit * q2
            if over <= 0:
                kept.append((n, d, q))
            if over < 0 < over2 or over2 < 0 < over:
                u, v = abs(over2), abs(over)
                kept.append((u * n + v * n2, u * d + v * d2, u * q + v * q2))
        return Polygon(kept)

    def least(self, w: int, a: int, b: int, blur: int) -> int:
        """A lower bound on w t + a N + b D - blur |t|. Being linear in N, it is least on a side."""
        if w == blur == 0:
            return min((a * n + b * d) // q for n, d, q in self.corners)
        need(self.has_one_sign, "a denominator is not shown to keep its sign")
        best = min(w * n // d + (a * n + b * d) // q for n, d, q in self.corners)
        for (e, f, g), ((_, d, q), (_, d2, q2)) in zip(self.lines, self.sides, strict=True):
            # Here e N + f D + g = 0. So e times the function is a constant + bend / D + slope D,
            # which is convex if bend / D > 0, and then is least where slope D^2 = bend.
            bend, slope = -w * g, b * e - a * f
            is_convex = e > 0 and bend * d > 0
            if is_convex and (slope * d * d < bend * q * q) != (slope * d2 * d2 < bend * q2 * q2):
                best = min(best, (2 * isqrt(bend * slope) - w * f - a * g) // e)
        return best + min(-blur * abs(n) // abs(d) for n, d, _ in self.corners)

    @cached_property
    def has_one_sign(self) -> bool:
        return all(d > 0 for _, d, _ in self.corners) or all(d < 0 for _, d, _ in self.corners)

    @cached_property
    def lines(self) -> list[Corner]:
        """Each side's (e, f, g), with e >= 0."""
        crossed = (
            (d * q2 - q * d2, q * n2 - n * q2, n * d2 - d * n2)
            for (n, d, q), (n2, d2, q2) in self.sides
        )
        return [lowest_terms((e, f, g) if e >= 0 else (-e, -f, -g)) for e, f, g in crossed]


least_over_polygon = lru_cache(2**12)(Polygon.least)


def lowest_terms(triple: Corner) -> Corner:
    divisor = gcd(*triple) or 1
    return triple[0] // divisor, triple[1] // divisor, triple[2] // divisor


def as_integers(values: list[Any]) -> tuple[list[int], int]:
    """Numbers whose denominators are powers of two, as integers over the largest of those."""
    pairs = [value.as_integer_ratio() for value in values]
    scale = max((q for _, q in pairs), default=1)
    return [n * (scale // q) for n, q in pairs], scale


# The proof.


def term(entry: int, blur: int, x: float) -> int:
    """entry * x - blur * |x|. Being concave, it is least at an end of any range."""
    n, q = x.as_integer_ratio()
    return (entry * n - blur * abs(n)) // q


class Checker:
    def __init__(self, problem: Problem, claim: float | None, sums: list[Any]) -> None:
        """Without a claim, the proof is that no point is feasible."""
        self.problem, self.sums, n = problem, sums, problem.n
        self.rows: list[Row] = []
        for i, (above, below) in enumerate(problem.ratios):
            self.rows += [above | {n + 2 + 3 * i: -1.0}, below | {n + 3 + 3 * i: -1.0}]
        self.rows += problem.equalities
        self.first_inequality = len(self.rows)
        self.rows += problem.inequalities
        if claim is not None:
            self.rows += [row | {n: -problem.sign * claim} for row in problem.objectives()]
        self.whole_rows = [as_integers(list(row.values())) for row in self.rows]
        # Many steps use one sum, while the box and most polygons stay the same.
        self.combined = lru_cache(256)(self._combine)
        self.least_over_box = lru_cache(256)(self._least_over_box)

    def _combine(self, k: int) -> dict[int, tuple[int, int]]:
        """A positive multiple of sum k: each variable's entry, and what the slack may take."""
        chosen = [index(r, len(self.rows)) for r in self.sums[k][0]]
        multipliers = list(zip(chosen, vector(self.sums[k][1], len(chosen)), strict=True))
        need(all(y >= 0 or r < self.first_inequality for r, y in multipliers), "a wrong sign")
        factors, _ = as_integers([Fraction(y) / self.whole_rows[r][1] for r, y in multipliers])
        terms = defaultdict(list)
        for r, factor in zip(chosen, factors, strict=True):
            for j, entry in zip(self.rows[r], self.whole_rows[r][0], strict=True):
                terms[j].append(factor * entry)
        return {j: (sum(t) * SLACK * GUARD, sum(map(abs, t)) * GUARD) for j, t in terms.items()}

    def _least_over_box(self, k: int, box: Box) -> int:
        total = 0
        for j, (entry, blur) in self.combined(k).items():
            if j < len(box) and blur:
                for end in set(box[j]) & {-inf, inf}:
                    need(term(entry, blur, 1 if end > 0 else -1) > 0, "a sum has no least value")
                total += min(term(entry, blur, end) for end in box[j] if isfinite(end))
        return total

    def least(self, k: int, box: Box, polygons: tuple[Polygon | None, ...]) -> int:
        """A lower bound on a positive multiple of sum k over a node, however the slack is used."""
        entries, total = self.combined(k), self.least_over_box(k, box)
        for t, polygon in zip(count(len(box), 3), polygons):
            (w, blur), (a, _), (b, _) = (entries.get(j, (0, 0)) for j in (t, t + 1, t + 2))
            if blur or a or b:
                if polygon is None:
                    raise ValueError("a ratio has no finite range")
                total += least_over_polygon(polygon, w, a, b, blur)
        return total

    def enclose(self, reach: list[float], chosen: list[int]) -> Box:
        """Check that each infinite bound can be replaced by the variable's reach, or minus that.

        Otherwise the least multiple s of those bounds that holds some point has s >= 1, and a
        variable is at it. A sum of rows is then at least `fixed` + s * (`moving` + its term).
        """
        given = self.problem.box
        sides = {(j, end) for j, ends in enumerate(given) for end in ends if not isfinite(end)}
        need(all(reach[j] > 0 for j, _ in sides), "a reach is not positive")
        far = {(j, end): reach[j] if end > 0 else -reach[j] for j, end in sides}
        for k in chosen:
            entries, fixed, moving = self.combined(index(k, len(self.sums))), 0, {}
            for j, pair in entries.items():
                need(j < len(given), "a sum for the box holds a ratio")
                fixed += min(0, *(0 if (j, e) in far else term(*pair, e) for e in given[j]))
                moving[j] = min(0, *(term(*pair, far.get((j, e), 0.0)) for e in given[j]))
            rest = fixed + sum(moving.values())
            for (j, pair), end in product(entries.items(), (-inf, inf)):
                if (j, end) in far and rest - moving[j] + term(*pair, far[j, end]) > 0:
                    sides.discard((j, end))
        need(not sides, "a variable is not shown to be bounded")
        return tuple((far.get((j, a), a), far.get((j, b), b)) for j, (a, b) in enumerate(given))

    def outline(self, above: Row, below: Row, box: Box) -> Polygon | None:
        """The rectangle in which the box keeps a ratio's (N, D)."""
        if not all(isfinite(end) for j in above | below for end in box[j]):
            return None
        ends: list[Fraction] = []
        for row in (above, below):
            for pick in (min, max):
                terms = (pick(Fraction(row[j]) * Fraction(end) for end in box[j]) for j in row)
                ends.append(sum(terms, Fraction(0)))
        if (moving := below.keys() - {self.problem.n}) and moving <= self.problem.integers:
            step = Fraction(min(abs(below[j]) for j in moving))  # by which D at least leaves an end
            ends[2:] = ends[2] or step, ends[3] or -step  # no feasible point has D = 0
        (a, b, c, d), q = as_integers(ends)
        return Polygon([(a, c, q), (b, c, q), (b, d, q), (a, d, q)] if c <= d else [])

    def run(self, box: Box, steps: list[Any]) -> None:
        """The steps list a tree, depth first. Each takes the node on top of the stack."""
        integers = self.problem.integers
        box = tuple(whole_ends(*ends) if j in integers else ends for j, ends in enumerate(box))
        stack = [(box, tuple(self.outline(*ratio, box) for ratio in self.problem.ratios))]
        for step, (kind, place, *data) in enumerate(steps):
            need(stack, "there are steps after the end")
            box, polygons = stack.pop()
            if kind == "variable":
                j, (sign, limit) = index(place, self.problem.n), vector(data, 2)
                need(sign in (1, -1), "a split has no direction")
                first = floor(limit) if j in integers else limit
                second = first + 1 if j in integers else limit
                low, high = box[j] if sign > 0 else (-box[j][1], -box[j][0])  # of sign * x
                for a, b in ((max(low, second), high), (low, min(high, first))):
                    stack.append((replaced(box, j, (a, b) if sign > 0 else (-b, -a)), polygons))
            elif kind == "ratio":
                polygon = polygons[index(place, len(polygons))]
                line = as_integers(vector(data, 3))[0]
                for sign in (-1, 1):
                    part = polygon and polygon.clipped(*(sign * entry for entry in line))
                    stack.append((box, replaced(polygons, place, part)))
            else:
                need(kind == "close" and not data, "a step is unknown")
                is_empty = any(low > high for low, high in box)
                if not (is_empty or any(each and not each.corners for each in polygons)):
                    least = self.least(index(place, len(self.sums)), box, polygons)
                    need(least > 0, f"the sum of rows in step {step} is not positive")
        need(not stack, "a node is left open")


def whole_ends(low: float, high: float) -> tuple[float, float]:
    return ceil(low) if isfinite(low) else low, floor(high) if isfinite(high) else high


def replaced(items: tuple[Any, ...], place: int, item: Any) -> tuple[Any, ...]:
    return (*items[:place], item, *items[place + 1 :])


def check(given: dict[str, Any], proof: dict[str, Any]) -> Verdict:
    """What a proof shows of a problem, both as read from JSON. ValueError if it does not hold."""
    fault = "the problem cannot be read"
    try:
        problem, fault = Problem(given), "the proof does not hold for this problem"
        need(proof["version"] == VERSION, f"only version {VERSION} of the format is known")
        value, violation = (None, None) if proof["point"] is None else problem.judge(proof["point"])
        if proof["claim"] is None:
            return Verdict(None, False, value, violation)
        claim = None if proof["claim"] == "infeasible" else number(proof["claim"])
        checker, box = Checker(problem, claim, proof["sums"]), problem.box
        if proof["box"] is not None:
            box = checker.enclose(vector(proof["box"]["reach"], problem.n), proof["box"]["sums"])
        checker.run(box, proof["steps"])
    except ValueError as error:
        raise ValueError(f"{fault}: {error}") from None
    except (TypeError, LookupError, AttributeError) as error:
        raise ValueError(f"{fault}: it is malformed ({error!r:.80})") from None
    return Verdict(None if claim is None else Fraction(claim), claim is None, value, violation)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "a key is repeated")
    return dict(pairs)


def load(path: Any) -> Any:
    """A JSON file, which may be packed by gzip."""
    with open(path, "rb") as file:
        try:
            source = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
            data = source.read(LARGEST_FILE + 1)
            need(len(data) <= LARGEST_FILE, f"it is larger than {LARGEST_FILE >> 20} MiB")
            return json.loads(data, object_pairs_hook=without_repeats)
        except (ValueError, EOFError, gzip.BadGzipFile, zlib.error, RecursionError) as error:
            raise ValueError(f"{str(path)!r} cannot be read: {error}") from None


if __name__ == "__main__":
    try:
        need(len(sys.argv) == 3, "usage: python checker.py PROBLEM.json PROOF")
        verdict = check(*map(load, sys.argv[1:]))
        need(verdict.bound is not None or verdict.is_infeasible, "the proof claims nothing")
        for name, finding in verdict._asdict().items():
            print(f"{name}: {float(finding) if isinstance(finding, Fraction) else finding}")
    except (ValueError, OSError) as failure:
        sys.exit(str(failure))
