"""The arguments of `Problem` as keyword arguments, for type checkers."""

from typing import Any, TypedDict


class ProblemArguments(TypedDict, total=False):
    num: Any
    num_const: Any
    den: Any
    den_const: Any
    weights: Any
    linear: Any
    sense: str
    A_ub: Any
    b_ub: Any
    A_eq: Any
    b_eq: Any
    bounds: Any
    integrality: Any
    constraints: Any
    ratios_ub: Any
    ratios_eq: Any
    combine: str
    names: Any
    names_ratios: Any
    names_ub: Any
    names_eq: Any
