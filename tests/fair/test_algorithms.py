import math
import random
from fractions import Fraction
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fair
from fair import algorithms
from fair.algorithms import two_agents
from fair.algorithms.turns import bucket_plan
from fair.rules import RULES
from fair.solve.picking import rankings, take_turns
from fair.strategies import allocations, instances

pairs = instances(2, (1, 8))
groups = instances((2, 6), (1, 9))


@given(pairs)
def test_algorithm_1(instance):
    allocation = algorithms.ef1_two_agents(instance)
    assert fair.check(instance, allocation, "EF1")
    assert 3 * fair.optimum(instance)[0] ** 2 <= 4 * fair.welfare(instance, allocation) ** 2


def test_algorithm_1_swaps_roles_and_places_zeros():
    rows = [[5, 6, 6, 0], [0, 1, 1, 0]]
    assert algorithms.ef1_two_agents(rows).bundles == ((0, 1), (2, 3))
    assert algorithms.ef1_two_agents(rows[::-1]).bundles == ((2, 3), (0, 1))


@given(pairs)
def test_efx_split(instance):
    allocation = algorithms.efx_two_agents(instance)
    assert fair.check(instance, allocation, "EFX")
    assert fair.welfare(instance, allocation) >= 1


@given(pairs)
def test_balanced_two_agents(instance):
    allocation = algorithms.balanced_two_agents(instance)
    assert fair.check(instance, allocation, "BAL")
    assert 2 * (fair.welfare(instance, allocation) - 1) >= fair.optimum(instance)[0] - 1


@given(groups)
def test_round_robin_in_the_order_of_lemma_3_6(instance):
    allocation = algorithms.round_robin(instance, algorithms.welfare_order(instance))
    assert fair.check(instance, allocation, "RR & EF1 & BAL")
    assert fair.welfare(instance, allocation) >= 1


@pytest.mark.parametrize("chores", [False, True])
@given(data=st.data())
def test_envy_cycle_elimination(chores, data):
    instance = data.draw(instances((2, 5), (1, 9), chores=chores))
    assert fair.check(instance, algorithms.envy_cycle_elimination(instance), "EF1")


@given(data=st.data())
def test_rotations(data):
    instance = data.draw(groups)
    start = data.draw(allocations(instance))
    before = fair.utilities(instance, start)
    if rotated := algorithms.rotate_welfare_cycle(instance, start):
        assert all(
            new >= old for new, old in zip(sorted(fair.utilities(instance, rotated)), sorted(before), strict=True)
        )
        assert fair.welfare(instance, rotated) > sum(before)
    else:
        assert sum(before) >= 1
    if rotated := algorithms.rotate_envy_cycle(instance, start):
        assert all(new >= old for new, old in zip(fair.utilities(instance, rotated), before, strict=True))
        assert fair.welfare(instance, rotated) > sum(before)
    else:
        assert max(before) >= Fraction(1, instance.n)


def specialists(n, goods_each, copies=1):
    """Agent i likes goods of her own, and a little the first good of the next agent."""
    rng, m = random.Random(n), n * goods_each
    return fair.Instance(
        [
            [rng.randint(90, 99) * (j // goods_each == i // copies) + (j == (i + 1) * goods_each) for j in range(m)]
            for i in range(n)
        ]
    )


@pytest.mark.parametrize(("goods_each", "case"), [(1, 2), pytest.param(3, 1, marks=pytest.mark.slow)])
def test_both_cases_of_theorem_3_8_where_the_proof_applies(goods_each, case):
    instance = specialists(1100 if case == 1 else 300, goods_each)
    plan = bucket_plan(instance)
    assert plan.case == case
    assert plan.levels == math.ceil(math.log2(instance.m * math.sqrt(instance.n)))
    assert plan.level_welfare**2 > (32 if case == 1 else 8) ** 2 * instance.n
    promised = Fraction(plan.good_picks, 2 ** (plan.level + 1))
    assert fair.welfare(instance, algorithms.round_robin(instance, plan.order)) >= promised
    assert promised**2 * instance.n >= plan.level_welfare**2


def test_the_order_of_theorem_3_8_skips_an_agent_whose_goods_are_gone():
    assert algorithms.bucket_order([[3, 4, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])[:2] == (1, 2)


@pytest.mark.parametrize(
    "instance", [specialists(36, 4), specialists(36, 1), fair.Instance([*specialists(30, 1).rows] * 2)]
)
def test_both_cases_of_theorem_4_1_where_the_proof_applies(instance):
    allocation, opt = algorithms.balanced_keep_best(instance), fair.optimum(instance)[0]
    assert fair.check(instance, allocation, "BAL")
    assert opt**2 > 12 * instance.n
    assert instance.n * (2 * fair.welfare(instance, allocation) + 1) ** 2 >= opt**2


@pytest.mark.parametrize("rule", [*RULES, "ef1", "MMS(3/4) & PO"])
def test_every_rule_allocates_by_name(rule):
    start = [[0, 1, 2], []] if "rotate" in rule else None
    assert len(fair.allocate([[3, 2, 1], [1, 2, 3]], rule, start=start).owners) == 3


@pytest.mark.parametrize(
    ("rows", "rule", "message"),
    [
        ([[1]] * 3, "ef1-two-agents", "for 2 agents"),
        (fair.Instance([[1], [1]], chores=True), "balanced", "goods, not chores"),
        (fair.Instance([[1], [1]], chores=True), "max-nash", "no standard meaning"),
        ([[1], [1]], "round-robbin", "did you mean round-robin"),
        ([[1], [1]], "rotate-envy-cycle", "--start"),
    ],
)
def test_a_rule_outside_its_domain_is_refused(rows, rule, message):
    with pytest.raises(fair.InputError, match=message):
        fair.allocate(rows, rule)


@pytest.mark.parametrize("chores", [False, True])
@given(data=st.data())
def test_round_robin_picks_the_same_by_scanning_and_by_ranking(chores, data):
    instance = data.draw(instances(chores=chores))
    order = data.draw(st.permutations(range(instance.n)))
    assert algorithms.round_robin(instance, order).owners == take_turns(rankings(instance), order)


@given(instances(2, (1, 12)))
def test_the_methods_for_few_goods_and_for_many_agree(instance):
    outputs = []
    for few in (0, 12):
        with mock.patch.object(two_agents, "_FEW_GOODS", few):
            outputs.append(algorithms.ef1_two_agents(instance))
            split = algorithms.efx_two_agents(instance)
        assert fair.check(instance, split, "EFX")
        assert fair.welfare(instance, split) >= 1
    assert outputs[0] == outputs[1]
