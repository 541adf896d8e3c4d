"""The kernel's formulas, written back in the notation of an outline."""

import pytest

from fair.setting import Setting
from symbolic.semantics.library import built_in
from symbolic.syntax.nodes import AGENT, ALLOCATION, ITEM, Kind
from verify.kernel import logic
from verify.kernel.translation import Owners
from verify.kernel.world import any_world
from verify.outlines.building import library
from verify.outlines.names import Names
from verify.outlines.notation import Notation
from verify.outlines.theories import Options
from verify.scope import Scope


def written(text):
    world = any_world(Setting())
    names = Names(Setting(), world, {}, Scope(), built_in())
    for name, sort in (("i", AGENT), ("k", AGENT), ("g", ITEM)):
        names = names.declaring(name, Kind("number", sort), logic.variable(name, logic.INT))
    names = names.declaring("A", ALLOCATION, Owners(logic.variable("A", logic.MAP), logic.ONE, world.m))
    return Notation(world, Setting()).text(names.expr(names.read(text)))


@pytest.mark.parametrize(
    "text",
    [
        "v(i, A[k] - {g}) <= v(i, A[i])",
        "v(i, M)/n <= v(i, A[i] | {g})",
        "len(A[k]) == 0 or any(v(i, h) < 1/2 for h in A[k])",
        "welfare(A) <= opt",
        "best(EF1) < n*(opt - 1)",
        "n - (m + 1) < 1/(n*m)",
        "n - (m - 1)*n < -m",
        "m % n + 1 == sqrt(n)",
        "n*(m % n) == 2",
        "min(v(j, A[j]) for j in N) != 0",
        "satisfies(A, MMS(1/2), i)",
        "not (g in A[i] and 2 < n)",
        "any(all(p(t) != t for t in M) for p in orders(M))",
        "v(i, M - (A[i] | A[k])) == 0",
        "2*min(max(v(i, B[i]), v(i, B[k])) for B in allocations(A[i] | A[k], {i} | {k})) <= n",
    ],
)
def test_a_formula_reads_as_it_was_typed(text):
    assert written(text) == text


def test_every_lemma_of_the_library_can_be_written():
    statements = library(Setting(), Options()).statements
    notation = Notation(any_world(Setting()), Setting())
    assert all(notation.text(each.lemma.general.conclusion) for each in statements.values())
