"""An .nl file's expressions: operators and their operands, in prefix order.

They are kept flat, and walked with a stack, so that their depth does not matter.
"""

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from sumratios._ampl.records import Records

NUMBER, VARIABLE = -1, -2  # beside the operators' codes
_UNARY = {
    13: "floor", 14: "ceil", 15: "abs", 16: "negative", 37: "tanh", 38: "tan", 39: "sqrt",
    40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh",
    49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos", 77: "square",
}  # fmt: skip
_BINARY = {
    0: "+", 1: "-", 2: "*", 3: "/", 4: "mod", 5: "^", 6: "less", 48: "atan2", 55: "div",
    56: "precision", 57: "round", 58: "trunc", 76: "^", 78: "^",
}  # fmt: skip
_COUNTED = {11: "min", 12: "max", 54: "sum", 64: "piecewise"}
_LOGICAL = {
    20: "or", 21: "and", 22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!=", 34: "not",
    35: "if", 59: "count", 60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost", 65: "if",
    66: "exactly", 67: "!atleast", 68: "!atmost", 69: "!exactly", 70: "forall", 71: "exists",
    72: "==>", 73: "<==>", 74: "alldiff", 75: "!alldiff",
}  # fmt: skip
OPERATORS = _UNARY | _BINARY | _COUNTED
_CODES = {name: code for code, name in OPERATORS.items()}
_NUMBER_LAYOUTS = {"n": "d", "l": "i", "s": "h"}

T = TypeVar("T")


class Expressions:
    """All of a file's expressions in one list of items. Each is known by the place of its first.

    An item has a code, and a value: the number, the variable's index, or the count of operands.
    """

    def __init__(self) -> None:
        self._codes, self._values = array("b"), array("d")

    def __len__(self) -> int:
        return len(self._codes)

    def read(
        self,
        records: Records,
        is_known: Callable[[int], bool],
        linear: Sequence[tuple[int, float]] = (),
    ) -> int:
        """Read an expression over the known variables, and add the `linear` terms to it."""
        start, missing = len(self), 1
        if linear:
            self._append(_CODES["sum"], len(linear) + 1)
        for j, coefficient in linear:
            self._append(_CODES["*"], 2)
            self._append(NUMBER, coefficient)
            self._append(VARIABLE, j)
        while missing:
            key, missing = records.key(), missing - 1
            if key in _NUMBER_LAYOUTS:
                self._append(NUMBER, finite(records, *records.fields(_NUMBER_LAYOUTS[key])))
            elif key == "v":
                (j,) = records.fields("i")
                if not is_known(j):
                    raise records.fault(f"v{j} is no variable, or is used before its definition")
                self._append(VARIABLE, j)
            elif key == "o":
                (code,) = records.fields("i")
                count = _operand_count(records, code)
                self._append(code, count)
                missing += count
            else:
                found = ascii(key) if key else "the end of the file, so it was cut short"
                raise records.fault(f"expected a number, a variable or an operator, not {found}")
        return start

    def variables(self, start: int) -> Iterator[int]:
        """Those that stand in an expression, defined ones too."""
        place, missing = start, 1
        while missing:
            code, value = self._codes[place], self._values[place]
            place, missing = place + 1, missing - 1
            if code == VARIABLE:
                yield int(value)
            elif code != NUMBER:
                missing += int(value)

    def fold(
        self,
        start: int,
        number: Callable[[float], T],
        variable: Callable[[int], T],
        apply: Callable[[str, list[T], list[int]], T],
    ) -> T:
        """Evaluate an expression from its leaves up.

        `apply` gets an operator's name, its operands' values, and the places of the operator and
        of its last operand.
        """
        waiting: list[tuple[int, list[T]]] = []
        for place in range(start, len(self)):
            code, value = self._codes[place], self._values[place]
            if code not in (NUMBER, VARIABLE):
                waiting.append((place, []))
                continue
            done, result = place, number(value) if code == NUMBER else variable(int(value))
            while waiting:
                operator, operands = waiting[-1]
                operands.append(result)
                if len(operands) < self._values[operator]:
                    break
                waiting.pop()
                result = apply(OPERATORS[self._codes[operator]], operands, [operator, done])
                done = operator
            else:
                return result
        raise AssertionError("only whole expressions are stored")

    def _append(self, code: int, value: float) -> None:
        self._codes.append(code)
        self._values.append(value)


def finite(records: Records, value: float) -> float:
    if not abs(value) < 1e308:  # an integer of any length compares too
        raise records.fault(f"expected a finite number, not {value!s:.20}")
    return value


def _operand_count(records: Records, code: int) -> int:
    if code in _LOGICAL:
        raise records.fault(
            f"sumratios cannot take the operator '{_LOGICAL[code]}' (o{code}). "
            "Write logic with binary variables and linear constraints"
        )
    if code not in OPERATORS:
        raise records.fault(f"o{code} is no operator that sumratios knows")
    if code not in _COUNTED:
        return 1 if code in _UNARY else 2
    count: int = records.fields("i")[0]
    if not 0 < count < 2**31:
        raise records.fault(f"'{OPERATORS[code]}' cannot have {count} operands")
    # A piecewise-linear term counts its slopes. Breakpoints lie between, and a variable follows.
    return 2 * count if OPERATORS[code] == "piecewise" else count
