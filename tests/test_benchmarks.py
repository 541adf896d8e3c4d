"""The benchmarks take an hour and are not type-checked, so a change to what they call could break them unseen."""

import ast
import importlib
import inspect
from pathlib import Path

import pytest

BENCHMARKS = sorted(path.stem for path in Path(__file__).with_name("benchmarks").glob("[a-z]*.py"))


def is_spelt_out(call):
    return all(not isinstance(each, ast.Starred) for each in call.args) and all(each.arg for each in call.keywords)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_calls_each_function_as_it_is_defined(name):
    module, misfits = importlib.import_module(f"tests.benchmarks.{name}"), []
    for call in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and is_spelt_out(call):
            function = getattr(module, call.func.id, None)
            try:
                if inspect.isfunction(function):
                    inspect.signature(function).bind(*call.args, **{each.arg: each for each in call.keywords})
            except TypeError as error:
                misfits.append(f"line {call.lineno}, {call.func.id}: {error}")
    assert not misfits
