import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fair
from fair.numbers import ratio, to_fraction
from fair.setting import VALUATIONS
from fair.strategies import instances


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", " 1/10 ", "10%", "1e-1", Decimal("0.1"), np.float32(0.1), np.float64(0.1)]
)
def test_a_tenth_is_exact_however_it_is_written(tenth):
    assert to_fraction(tenth) == Fraction(1, 10)


@pytest.mark.parametrize("bad", [math.nan, math.inf, "1/0", "", "1e99999999", "9" * 5000, None, [1], 1j])
def test_what_is_no_number_is_refused(bad):
    with pytest.raises(fair.InputError):
        to_fraction(bad)


def test_ratios_at_zero():
    assert (ratio(Fraction(1), Fraction(0)), ratio(Fraction(0), Fraction(0))) == (math.inf, 1)


@pytest.mark.parametrize(
    "values",
    [
        [[1, 3, 0], [0, 1, 1]],
        np.array([[1, 3, 0], [0, 1, 1]]),
        np.array([[0.1, 0.3, 0], [0, 0.7, 0.7]], dtype="float32"),
        {"A": [1, 3, 0], "B": (0, 1, 1)},
        {"A": {"x": 1, "y": 3}, "B": {"z": "1/2", "y": 0.5}},
    ],
)
def test_lists_dicts_and_arrays_give_one_instance(values):
    assert fair.Instance(values) == fair.Instance([["1/4", "3/4", 0], [0, "1/2", "1/2"]])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ({"Ann": [1, 1], "Bo": [0, 0]}, {}, r"row 2 \(Bo\): a row of zeros"),
        ([[1, -1], [1, 1]], {}, "row 1 .*column 2.*negative"),
        ([[1, 1], [1]], {}, "row 2 .*1 values"),
        ([[1, "x"]], {}, "column 2.*not a finite number"),
        ([], {}, "at least one"),
        ([1, 2], {}, "row 1 must be a list"),
        ([[1], [1]], {"agents": ["a", "a"]}, "rows 1 and 2.*repeated"),
        ([[1, 2], [1, 1]], {"valuations": "binary"}, "not binary"),
        ([[1, 2], [1, 1]], {"valuations": "ternary"}, "not ternary once rows are scaled"),
        ([[1, 2], [1, 1]], {"valuations": "identical"}, "row 2.*not identical"),
        ([[1, 0], [1, 1]], {"valuations": "positive"}, "not positive"),
        ([[1]], {"welfare": "egalitarain"}, "did you mean egalitarian"),
    ],
)
def test_bad_instances_name_the_place(values, options, message):
    with pytest.raises(fair.InputError, match=message):
        fair.Instance(values, **options)


def test_a_failed_check_gives_its_reason():
    instance = fair.Instance({"Ann": {"a": 5, "b": 6, "c": 6}, "Bo": {"b": 1, "c": 1}})
    envy = fair.check(instance, {"Ann": ["a"], "Bo": ["b", "c"]}, "ef1")
    assert (bool(envy), envy.agent, envy.other) == (False, 0, 1)
    assert envy.reason == "Ann envies Bo even without item b: 5/17 < 6/17"
    waste = fair.check(instance, [[1], [0, 2]], "PO")
    assert fair.utilities(instance, waste.better) == (Fraction(11, 17), Fraction(1, 2))
    assert "dominates it: Ann gets {a, " in waste.reason


@pytest.mark.parametrize(
    ("bundles", "message"),
    [
        ([[0], [0, 1]], "twice"),
        ([[0], []], "nobody"),
        ([[0, 1]], "1 bundles"),
        ([[0], [2]], "not one of"),
        (None, "list or dict"),
    ],
)
def test_an_invalid_allocation_is_refused(bundles, message):
    with pytest.raises(fair.InputError, match=message):
        fair.welfare([[1, 1], [1, 1]], bundles)


@pytest.mark.parametrize(
    ("notion", "chores", "message"),
    [
        ("EFY", False, "did you mean EF"),
        ("MNW", True, "no standard meaning for chores"),
        ("PO(1/2)", False, "no approximate form"),
        ("MMS(3/4)", True, r"did you mean MMS\(4/3\)"),
        ("MMS(2)", False, "at most 1"),
        ("EF1 &", False, "not a notion"),
    ],
)
def test_a_notion_without_meaning_is_refused(notion, chores, message):
    with pytest.raises(fair.InputError, match=message):
        fair.price(fair.Instance([[1], [1]], chores=chores), notion)


def test_a_price_with_no_fair_allocation_is_none():
    assert fair.price([[1], [1]], "EF") is None


def test_the_published_maximin_shares():
    rows = [[1, 16, 23, 26, 4, 10, 12, 19, 9], [1, 16, 22, 26, 4, 9, 13, 20, 9], [1, 15, 23, 25, 4, 10, 13, 20, 9]]
    for row in rows:
        alike = fair.Instance([row] * 3, normalised=False, welfare="egalitarian")
        assert fair.optimum(alike)[0] == 40


@pytest.mark.parametrize("valuations", VALUATIONS)
@settings(max_examples=15)
@given(st.data(), st.booleans())
def test_strategies_stay_in_their_class_and_size(valuations, data, normalised):
    is_mixed = valuations == "arbitrary"
    instance = data.draw(instances(3, (2, 4), valuations=valuations, normalised=normalised, mixed=is_mixed))
    assert (instance.n, instance.setting.valuations) == (3, valuations)
    assert 2 <= instance.m <= 4


@pytest.mark.parametrize("name", ["WEF2", "EF2", "OMMS", "PROP2", "TEFX", "MWNW", "EFL", "TPS"])
def test_another_notion_is_not_taken_for_a_slip(name):
    for attempt in (fair.price, fair.allocate):
        with pytest.raises(fair.InputError, match=name) as caught:
            attempt([[1], [1]], name)
        assert not set(re.findall(r"\w+", str(caught.value))) & {notion.name for notion in fair.definitions()}


@pytest.mark.parametrize(("name", "meant"), [("EF-1", "EF1"), ("MWN", "MNW"), ("P0", "PO"), ("leximin", "LEX")])
def test_another_spelling_of_a_notion_is_suggested(name, meant):
    with pytest.raises(fair.InputError, match=f"did you mean {meant}"):
        fair.price([[1], [1]], name)
