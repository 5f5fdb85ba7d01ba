"""Reads an LP file. Unlike HiGHS's reader, this one takes names such as `x[0,0]` and `13dpg`."""

import math
import re
from pathlib import Path
from typing import NoReturn

import highspy
import numpy as np
from scipy import sparse

from sumratios._io.lp_syntax import LIKE_PULP, SPACED, STANDARD, dialect_of

_BLANK = re.compile(r"\s*", re.ASCII)
_LINE_END = re.compile(r"[ \t]*(?:\n|\Z)")
_FREE = re.compile(r"\s+free(?!\S)(?![ \t]*[<>=])", re.IGNORECASE)
_ARROW = re.compile(r"\s*<?->")
_OPENING, _CLOSING = re.compile(r"\s*+[-+]?\s*+\["), re.compile(r"\s*+\](?:\s*+/\s*+2(?:\.0*)?)?")
_SQUARE, _TIMES = re.compile(r"\s*+\^\s*+2"), re.compile(r"\s*+\*")
_PRIORITIES = re.compile(r"(?:\s++\w+=\S+)*")  # of one among several objectives
_LISTS = ("integers", "binaries", "semicontinuous")

Terms = dict[int, float]  # coefficients by column


def parse_lp(text: str, path: Path) -> tuple[highspy.HighsLp, bool]:
    """The model, and whether its objective is a single linear one."""
    parser = _Parser(text, path, set())
    parser.read()
    if names := parser.joined & parser.columns.keys():  # `13dpg` was no product after all
        parser = _Parser(text, path, names)
        parser.read()
    if LIKE_PULP.match(text) and (unclear := parser.joined - names):
        raise _ambiguous(path, min(unclear))
    return parser.model(), parser.is_linear


def _ambiguous(path: Path, word: str) -> ValueError:
    return ValueError(
        f"{path}: {word!r} may be a name or an expression. Put spaces between its parts, or give "
        "it a line under Bounds if it is a name"
    )


class _Parser:
    def __init__(self, text: str, path: Path, whole_names: set[str]) -> None:
        self.path, self.whole_names = path, whole_names
        self.dialect = dialect_of(text)
        self.text = self.dialect.comment.sub("", text)
        self.position, self.end = 0, len(self.text)  # within the section that is being read
        self.columns: dict[str, int] = {}
        self.joined: set[str] = set()  # words such as `2x`, read as a number and a name
        self.cost: Terms = {}
        self.offset, self.is_linear = 0.0, True
        self.row_names: list[str] = []
        self.sides: list[tuple[float, float]] = []
        self.starts, self.indices = [0], list[int]()
        self.values: list[float] = []
        self.bounds: dict[int, tuple[float, float]] = {}
        self.listed: dict[str, set[int]] = {kind: set() for kind in _LISTS}

    def read(self) -> None:
        headings = list(self.dialect.heading.finditer(self.text))
        starts = [heading.start() for heading in headings] + [len(self.text)]
        self.end = starts[0]
        if self._has_more():
            self._expected("a heading such as Minimize")
        seen: list[str] = []
        for heading, end in zip(headings, starts[1:], strict=True):
            kind = str(heading.lastgroup)
            self.position, self.end = heading.span()[1], end
            words = heading[0].strip()
            if words in self.columns and end < len(self.text) and not self._stands_out(heading):
                self._refuse(f"{words!r} is both a variable and a heading. Rename the variable")
            if "end" in seen or (kind == "objective" and kind in seen):
                self._refuse(f"the heading {words!r} is out of place")
            seen.append(kind)
            self._section(kind, words)
        if "end" not in seen:
            self._refuse("End is missing, so the file may have been cut short")
        if self.dialect is SPACED:
            self._check_names()

    def _stands_out(self, heading: re.Match[str]) -> bool:
        """Whether the heading starts its line, in a file that indents the entries."""
        return not heading[0][0].isspace() and self.text.find("\n ", heading.end()) >= 0

    def _section(self, kind: str, heading: str) -> None:
        if kind == "objective":
            self._objective(has_several="multi" in heading.lower())
        elif kind == "piecewise":
            self.is_linear, self.position = False, self.end
        while self._has_more():
            if kind == "rows":
                self._row()
            elif kind == "bounds":
                self._bound()
            elif kind in _LISTS:
                self._list_entry(kind)
            elif kind == "unsupported":
                self._refuse(f"the section {heading!r} is not supported: {self._excerpt()}")
            else:
                self._expected("nothing after End" if kind == "end" else "+, - or a heading")

    def _objective(self, has_several: bool) -> None:
        if has_several:
            self.is_linear = False
            while self._take(self.dialect.label):
                self._take(_PRIORITIES)
                self._sum()
            return
        self._take(self.dialect.label)
        self.cost, self.offset = self._sum()
        while self._take(_OPENING):  # such an objective is never used, so its terms are not kept
            self.is_linear = False
            self._products()
            self._sum()

    def _products(self) -> None:
        """Pass over the objective's quadratic part, but keep its variables."""
        while not self._take(_CLOSING):
            self._sum()
            if self._take(_TIMES):
                self._column(self._name())
            elif not self._take(_SQUARE):
                self._expected("^ 2 or * in a quadratic term")

    def _sum(self) -> tuple[Terms, float]:
        """Read as many terms as follow. Return their coefficients and their constant."""
        terms: Terms = {}
        constant, start, columns = 0.0, self.position, self.columns
        for term in self.dialect.term.finditer(self.text, start, self.end):
            signs, number, name = term.groups()
            if not (number or name) or (not signs and self.position > start):
                break
            if number and name and term.end(2) == term.start(3):
                self.joined.add(number + name)
                if number + name in self.whole_names:
                    number, name = "", number + name
            value = float(number) if number else 1.0
            if value == math.inf:
                self._expected("a finite coefficient")
            if signs.count("-") % 2:
                value = -value
            if name:
                column = columns.setdefault(name, len(columns))
                if column in terms:
                    if self.dialect is SPACED:  # Gurobi writes both `a b` and `a_b` as `a_b`
                        self._refuse(f"{name!r} occurs twice in a sum. Do two variables share it?")
                    value += terms[column]
                terms[column] = value
            else:
                constant += value
            self.position = term.end()
        return terms, constant

    def _row(self) -> None:
        label = self._take(self.dialect.label)
        row = f"row {label[1]!r}" if label else "a row"
        sides, start = (-math.inf, math.inf), self.position
        left = self._take(self.dialect.left_side)
        terms, constant = self._sum()
        if left and not terms:  # as in `0 <= 3`
            left, self.position = None, start
            terms, constant = self._sum()
        if self._take(_OPENING):
            self._refuse(f"{row} is quadratic, and only linear rows are supported")
        right = self._take(self.dialect.right_side)
        if not right:
            self._expected(f"a term after + or -, or a relation and a number, in {row}")
        if self._take(_ARROW):
            self._refuse(f"{row} is an indicator constraint; model it with a big M instead")
        if constant:  # which may be a variable whose name is a number
            self._refuse(f"{row} would not be read whole: move its constant to the right side")
        if not self._peek(_LINE_END) and not self._peek(self.dialect.label):
            self._expected(f"only a number on the right side of {row}")
        self.sides.append(self._limits(sides, left, right))
        self.row_names.append(label[1] if label else f"HiGHS_R{len(self.row_names)}")
        self.indices += terms
        self.values += terms.values()
        self.starts.append(len(self.indices))

    def _bound(self) -> None:
        start = self.position
        left = self._take(self.dialect.left_side)
        if left and left[1].isalpha() and not self._peek(self.dialect.name):  # `inf` as a name
            left, self.position = None, start
        column = self._column(self._name())
        right = self._take(self.dialect.right_side)
        if left or right:
            self.bounds[column] = self._limits(self.bounds.get(column, (0, math.inf)), left, right)
        elif self._take(_FREE):
            self.bounds[column] = -math.inf, math.inf
        else:
            self.position = start
            self._expected("a bound such as 'x <= 1' or 'x free'")

    def _limits(
        self, limits: tuple[float, float], left: re.Match[str] | None, right: re.Match[str] | None
    ) -> tuple[float, float]:
        """The lower and the upper limit, after the relations on either side have changed them."""
        relations = []  # each as if it stood on the right
        if left:
            relations.append((left[2].translate(str.maketrans("<>", "><")), left[1]))
        if right:
            relations.append((right[1], right[2]))
        if left and right and {relation.strip("=") for relation, _ in relations} != {"<", ">"}:
            self._refuse("the two relations of a range must both be <= or both be >=")
        low, high = limits
        for relation, text in relations:
            value = float("".join(text.split()))
            if "<" not in relation:
                low = value
            if ">" not in relation:
                high = value
        return low, high

    def _list_entry(self, kind: str) -> None:
        name = self._name()
        if name not in self.columns and STANDARD.heading.fullmatch(name):
            self._refuse(f"the heading {name!r} must stand alone at the start of a line")
        self.listed[kind].add(self._column(name))

    def _check_names(self) -> None:
        """Refuse a name such as `2x` beside `x`, which someone may have added by hand."""
        declared = set(self.bounds).union(*self.listed.values())
        for name, column in self.columns.items():
            if column in declared or name.isidentifier():
                continue
            parts = {part for _, _, part in STANDARD.term.findall(name) if part}
            if parts and name not in parts and parts <= self.columns.keys():
                raise _ambiguous(self.path, name)

    def model(self) -> highspy.HighsLp:
        m, n = len(self.sides), len(self.columns)
        cost, bounds = np.zeros(n), np.tile([0, np.inf], (n, 1))
        cost[list(self.cost)] = list(self.cost.values())
        bounds[list(self.bounds)] = np.reshape(list(self.bounds.values()), (-1, 2))
        kinds = [highspy.HighsVarType.kContinuous] * n
        for column in self.listed["integers"] | self.listed["binaries"]:
            kinds[column] = highspy.HighsVarType.kInteger
        for column in self.listed["semicontinuous"]:
            kinds[column] = highspy.HighsVarType.kSemiContinuous
        for column in self.listed["binaries"]:
            low, high = bounds[column]
            if low < 0 or 1 < high < np.inf:  # some readers keep such bounds, and some do not
                name = list(self.columns)[column]
                raise ValueError(f"{self.path}: {name!r} is binary, but has bounds beyond 0 and 1")
            bounds[column, 1] = min(high, 1)
        matrix = sparse.csr_array((self.values, self.indices, self.starts), shape=(m, n)).tocsc()
        matrix.eliminate_zeros()
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = m, n
        lp.row_names_, lp.col_names_ = self.row_names, list(self.columns)
        lp.col_cost_, lp.offset_, lp.integrality_ = cost, self.offset, kinds
        lp.col_lower_, lp.col_upper_ = bounds.T
        lp.row_lower_, lp.row_upper_ = np.reshape(self.sides, (m, 2)).T
        entries = lp.a_matrix_
        entries.start_, entries.index_ = matrix.indptr.tolist(), matrix.indices.tolist()
        entries.value_ = matrix.data.tolist()
        return lp

    def _column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def _name(self) -> str:
        return (self._take(self.dialect.name) or self._expected("a variable's name"))[1]

    def _peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.position, self.end)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := self._peek(pattern):
            self.position = match.end()
        return match

    def _has_more(self) -> bool:
        self._take(_BLANK)
        return self.position < self.end

    def _excerpt(self) -> str:
        return repr(self.text[self.position : self.position + 40].partition("\n")[0])

    def _expected(self, what: str) -> NoReturn:
        self._take(_BLANK)
        self._refuse(f"expected {what}, but found {self._excerpt()}")

    def _refuse(self, reason: str) -> NoReturn:
        line = self.text.count("\n", 0, self.position) + 1
        raise ValueError(f"{self.path}, line {line}: {reason}")
