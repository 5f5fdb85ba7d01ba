"""What type checkers are told of keyword arguments is what the functions take."""

from importlib import import_module
from inspect import signature
from typing import Any

import pytest

import sumratios
from sumratios._core.engine.series import FIELDS
from sumratios._options import LocalOptions, Options, SolveOptions
from sumratios._problem.keywords import ProblemArguments
from sumratios._run.batch.stacked import BatchArguments


def annotations(owner):
    return {name: hint.__forward_arg__ for name, hint in owner.__annotations__.items()}


def test_the_options():
    _, *parameters = signature(sumratios.solve).parameters.values()
    options = {parameter.name: parameter.annotation for parameter in parameters}
    assert annotations(SolveOptions) == Options.__annotations__ == options
    assert LocalOptions.__optional_keys__ == options.keys() - {"executor"}
    assert BatchArguments.__optional_keys__ == {*options, *FIELDS}


def test_the_arguments_of_a_problem():
    parameters = signature(sumratios.Problem, eval_str=True).parameters
    assert ProblemArguments.__annotations__ == {k: p.annotation for k, p in parameters.items()}


@pytest.mark.parametrize("module", ["sumratios", "sumratios.cvxpy", "sumratios.pyomo"])
def test_no_public_function_takes_untyped_keywords(module):
    functions = [import_module(module).conflict]
    if module == "sumratios":
        functions = [getattr(sumratios, name) for name in sumratios.__all__]
        functions = [function for function in functions if hasattr(function, "__code__")]
        functions += [sumratios.Solver, sumratios.Solver.update, sumratios.Problem.replace]
    for function in functions:
        for parameter in signature(function).parameters.values():
            if parameter.kind is parameter.VAR_KEYWORD:
                assert parameter.annotation not in (Any, "Any", parameter.empty), function
