"""The segments that follow an .nl file's header, read and checked."""

import math
from array import array
from collections.abc import Callable

import numpy as np
from scipy import sparse

from sumratios._ampl.expressions import Expressions, finite
from sumratios._ampl.header import Header
from sumratios._ampl.records import Records, quoted
from sumratios._types import Mask, Sparse, Vector

_IS_REAL, _OWNER = 4, 3  # bits of a suffix's kind. The owner 0 is the variables
_SET_SUFFIXES = (b"sosno", b"ref")
_LINEARISED_SUFFIXES = (b"sos", b"sosref")


class Segments:
    """What the file says. A function is a constraint, or an objective, numbered after those.

    Attributes:
        bodies, definitions: The expression of each function, and of each defined variable.
        senses: Of each objective.
        limits, bounds: The lower and upper ones of the constraints, and of the variables.
        start, suffixes: Values by variable. The suffixes are those that make special ordered sets.
    """

    def __init__(self, header: Header, records: Records, check: Callable[[], object]) -> None:
        self.header, self._records, self._check = header, records, check
        self.expressions = Expressions()
        self.bodies: dict[int, int] = {}
        self.definitions: dict[int, int] = {}
        self.senses: dict[int, str] = {}
        self.limits: Vector = np.empty((0, 2))
        self.bounds: Vector = np.empty((0, 2))
        self.start: dict[int, float] = {}
        self.suffixes: dict[bytes, dict[int, float]] = {name: {} for name in _SET_SUFFIXES}
        self._rows, self._columns, self._values = array("q"), array("q"), array("d")
        self._seen: set[str] = set()
        while key := records.key():
            check()
            self._read(key)
        self._check_that_it_is_whole()

    def linear_parts(self) -> Sparse:
        """A row for each function."""
        header = self.header
        shape = header.constraints + header.objectives, header.variables
        places = np.array(self._rows), np.array(self._columns)
        matrix = sparse.csr_array((np.array(self._values), places), shape=shape)
        matrix.eliminate_zeros()  # they mark the variables of the expressions
        return matrix

    def kinds(self) -> tuple[Mask, Mask]:
        """Which variables are integers, and which of those are binary. Their places tell."""
        n, (in_constraints, in_objectives, in_both) = (
            self.header.variables,
            self.header.nonlinear,
        )
        binaries, integers, *nonlinear_integers = self.header.discrete
        groups = self._groups_of_jump() or [
            range(in_both, in_constraints),
            range(in_constraints, in_objectives),
        ]
        groups = [range(in_both), *groups]
        groups.append(range(max(group.stop for group in groups), n))
        integer, binary = np.zeros(n, bool), np.zeros(n, bool)
        for group, count in zip(groups, [*nonlinear_integers, binaries + integers], strict=True):
            if count > len(group[: n + 1]) or (count and group.stop > n):
                raise ValueError("the header's counts of integer variables do not fit its others")
            integer[group.stop - count : group.stop] = True
        binary[n - integers - binaries : n - integers] = True
        return integer, binary

    def _groups_of_jump(self) -> list[range] | None:
        """The variables that are nonlinear only in constraints, and only in the objective.

        AMPL's count for the objective takes in the first group. JuMP's does not, it may put either
        group first, and it calls every variable of a nonlinear function nonlinear. None unless the
        file has JuMP's marks, which are no comments and a full start, and counts in this way.
        """
        header, (*ends, both) = self.header, self.header.nonlinear
        if header.has_comments or len(self.start) < header.variables or self.definitions:
            return None
        uses = {row: set(self.expressions.variables(start)) for row, start in self.bodies.items()}
        for row, j in zip(self._rows, self._columns, strict=True):
            if uses.get(row):
                uses[row].add(j)
        used: list[set[int]] = [set(), set()]
        for row, variables in uses.items():
            used[row >= header.constraints] |= variables
        groups = []
        for own, end in zip((used[0] - used[1], used[1] - used[0]), ends, strict=True):
            if not own or not len(own) == end - both == max(own) - min(own) + 1:
                return None
            groups.append(range(min(own), max(own) + 1))
        return groups

    def _read(self, key: str) -> None:
        records, header = self._records, self.header
        n, m = header.variables, header.constraints
        match key:
            case "C":
                (row,) = records.fields("i")
                self._claim(key, row, range(m))
                self.bodies[row] = self.expressions.read(records, self._is_known)
            case "O":
                row, sense = records.fields("ii")
                self._claim(key, row, range(header.objectives))
                if sense not in (0, 1):
                    raise records.fault(f"an objective's sense is 0 or 1, not {sense}")
                self.senses[row] = "max" if sense else "min"
                self.bodies[m + row] = self.expressions.read(records, self._is_known)
            case "V":
                j, count, _ = records.fields("iii")
                self._claim(key, j, range(n, n + header.definitions))
                linear = self._pairs(count, self._is_known)
                self.definitions[j] = self.expressions.read(records, self._is_known, linear)
            case "J" | "G":
                row, count = records.fields("ii")
                self._claim(key, row, range(m if key == "J" else header.objectives))
                for j, value in self._by_variable(count).items():
                    self._rows.append(row if key == "J" else m + row)
                    self._columns.append(j)
                    self._values.append(value)
            case "r":
                self.limits = self._ranges(key, m)
            case "b":
                self.bounds = self._ranges(key, n)
            case "x":
                pairs = self._pairs(records.fields("i")[0], range(n).__contains__, False)
                self.start.update(pairs)
            case "d":  # a start for the duals
                self._pairs(records.fields("i")[0], range(m).__contains__, False)
            case "k" | "K":  # the columns' lengths
                for _ in range(records.fields("i")[0]):
                    records.fields("i")
            case "S":
                self._suffix(*records.fields("iis"))
            case "F":
                name = quoted(records.fields("iiis")[-1])
                raise records.fault(f"sumratios cannot take the imported function {name}")
            case "L":
                raise records.fault(
                    "sumratios cannot take a logical constraint. "
                    "Write logic with binary variables and linear constraints"
                )
            case _:
                raise records.fault(f"expected the start of a segment, not {key!a}")

    def _is_known(self, j: int) -> bool:
        self._check()
        return 0 <= j < self.header.variables or j in self.definitions

    def _claim(self, key: str, index: int | str = "", allowed: range | None = None) -> None:
        name = f"{key}{index}"
        if allowed is not None and index not in allowed:
            raise self._records.fault(f"the header's counts allow no segment {name}")
        if name in self._seen:
            raise self._records.fault(f"the segment {name} comes a second time")
        self._seen.add(name)

    def _pairs(
        self, count: int, is_index: Callable[[int], bool], is_data: bool = True, layout: str = "id"
    ) -> list[tuple[int, float]]:
        """Indices with their values, which must be finite if they are the model's data."""
        records, pairs = self._records, []
        if count < 0:
            raise records.fault(f"expected a count, not {count}")
        for _ in range(count):
            index, value = records.fields(layout)
            if not is_index(index):
                raise records.fault(f"the index {index} is out of range")
            pairs.append((index, finite(records, value) if is_data else value))
        return pairs

    def _by_variable(self, count: int, layout: str = "id") -> dict[int, float]:
        values = dict(self._pairs(count, range(self.header.variables).__contains__, True, layout))
        if len(values) < count:
            raise self._records.fault("a variable comes twice in the segment that ends here")
        return values

    def _ranges(self, segment: str, count: int) -> Vector:
        records, ends = self._records, array("d")
        records.fields("")
        self._claim(segment)
        for _ in range(count):
            self._check()
            match records.key():
                case "0":
                    low, high = records.fields("dd")
                case "1":
                    low, high = -math.inf, records.fields("d")[0]
                case "2":
                    low, high = records.fields("d")[0], math.inf
                case "3":
                    records.fields("")
                    low, high = -math.inf, math.inf
                case "4":
                    low = high = records.fields("d")[0]
                case "5" if segment == "r":
                    raise records.fault(
                        "sumratios cannot take a complementarity constraint. "
                        "Write it with a binary variable"
                    )
                case _:
                    raise records.fault(f"expected {count} limits in the segment {segment}")
            if not (low < math.inf and high > -math.inf):
                raise records.fault(f"nothing can lie between the limits {low} and {high}")
            ends.extend((low, high))
        return np.array(ends).reshape(-1, 2)

    def _suffix(self, kind: int, count: int, name: bytes) -> None:
        """Suffixes other than those of sets are hints to a solver, or the user's own notes."""
        layout = "id" if kind & _IS_REAL else "ii"
        if name in _LINEARISED_SUFFIXES:
            raise self._records.fault(
                f"sumratios cannot take the suffix {quoted(name)}, which AMPL writes when it "
                "linearises a piecewise-linear term. Use `option pl_linearize 0;`"
            )
        if name in _SET_SUFFIXES and not kind & _OWNER:
            self._claim("S", f" {name.decode()}")
            self.suffixes[name] = self._by_variable(count, layout)
        elif name == b"sosno":
            raise self._records.fault("sumratios takes the suffix 'sosno' only on variables")
        else:
            self._pairs(count, lambda index: index >= 0, False, layout)

    def _check_that_it_is_whole(self) -> None:
        header, in_rows = self.header, int((np.array(self._rows) < self.header.constraints).sum())
        needed = {
            "C": range(min(header.nonlinear_constraints, header.constraints)),
            "O": range(header.objectives),
            "r": [""] if header.constraints else [],
            "b": [""] if header.variables else [],
        }
        for key, indices in needed.items():
            for index in indices:
                if f"{key}{index}" not in self._seen:
                    raise ValueError(f"the segment {key}{index} is missing: is the file cut short?")
        found = in_rows, len(self._rows) - in_rows
        for key, count, promised in zip("JG", found, header.entries, strict=True):
            if count < promised:
                raise ValueError(
                    f"the {key} segments have {count} entries, but the header counts {promised}: "
                    "is the file cut short?"
                )
