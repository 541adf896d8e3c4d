"""A witness with a parameter and too many allocations to write out."""

import random
from fractions import Fraction

import pytest

from fair.errors import InputError
from fair.instance import Instance
from fair.notions import NOTIONS, has_meaning
from fair.setting import Setting
from symbolic.algebra import exact
from symbolic.formulas import parse, parse_condition
from symbolic.semantics.library import built_in
from symbolic.semantics.vocabulary import Language
from verify.bounded import measured_grounder, order_types
from verify.bounded.parametric import Parametric, Undecided
from verify.claims.fields import require_measurable
from verify.statements import Measurer

SETTINGS = [
    {"normalised": False},
    {},
    {"chores": True, "normalised": False},
    {"welfare": "egalitarian", "normalised": False},
    {"entitlements": [1, 2], "normalised": False},
    {"partial": True, "normalised": False},
]
POINTS = [Fraction(k) / 60 for k in (19.75, 20, 22, 24, 27, 30, 30.25)]


@pytest.mark.soundness
@pytest.mark.parametrize("keys", SETTINGS, ids=str)
def test_it_agrees_with_fair_all_along_the_range(keys, monkeypatch):
    monkeypatch.setattr(measured_grounder, "_FEW", 0)
    monkeypatch.setattr(measured_grounder, "MOST_WRITTEN_OUT", 0)
    setting, rng, truths = Setting.of(**keys), random.Random(str(keys)), set()
    language, named = Language(built_in().in_setting(setting), ("A",)), {"A": (0, 1, 1, 0)}
    names = order_types._WITHIN_AN_AGENT | (set() if setting.has_entitlements else order_types._ACROSS_AGENTS)
    # Each notion gets two of the settings.
    for name in (name for name in sorted(names)[SETTINGS.index(keys) % 3 :: 3] if has_meaning(name, setting)):
        factor = rng.choice(["", "(3/2)" if setting.chores else "(2/3)"]) * NOTIONS[name].takes_factor
        rows = [[parse(rng.choice(["1", "2", "eps", "1 + eps", "2 - 2*eps", "3*eps"])) for _ in range(4)] for _ in "12"]
        family, P = Parametric(rows, parse("13/40 < eps < 61/120"), setting, named), name + factor
        measurers = [Measurer(Instance.of(family.at({"eps": x}).instance.values, setting), named) for x in POINTS]
        middle = measurers[len(POINTS) // 2]
        texts = [f"satisfies(A, {P})", f"implies({P}, EF1)", f"worst({P}) >= opt/2", f"best({P}) == opt"]
        for number in (f"count({P})", rng.choice(["mms(1)", "aps(2)"])):
            texts.append(f"{number} >= {middle.value(parse(f'sup({number})', ['n'], None, language))}")
        for text in texts:
            term = parse_condition(text, ["eps"], None, language)
            try:
                require_measurable(term, setting, named)
            except InputError:
                continue
            try:
                condition = family.condition(term)
            except Undecided:
                # Scaled values may cross at an irrational point, where `fair` cannot measure.
                assert setting.normalised
                continue
            for x, measurer in zip(POINTS, measurers, strict=True):
                truths.add(truth := bool(measurer.holds(term)))
                assert exact.holds(condition, {"eps": x}) == truth, (text, rows, x)
    assert truths == {True, False}


THREE_BY_TWELVE = {
    "statement": "opt >= 0",
    "agents": 3,
    "items": 1,
    "normalised": False,
    "witness": {
        "values": [
            [9, 8, 8, 7, 6, 5, 5, 4, 3, 2, "2 + eps", "1 - eps"],
            [1, 2, 3, 4, 5, 6, 7, 8, 9, "5 - eps", 5, 5],
            [5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, "5 + eps"],
        ],
        "where": "0 < eps < 1/4",
        "allocations": {"A": ["1..4", "5..8", "9..12"]},
    },
}


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("mms(2) == 20 - eps and mms(1) == 20", "mms(2) == 20"),
        ("satisfies(A, MMS) and exists(EF)", "not exists(EF)"),
        ("best(EF1) == 82 + eps", "best(EF1) == opt"),
    ],
)
def test_three_agents_and_twelve_goods(checked, true, false):
    claim = THREE_BY_TWELVE | {"witness": THREE_BY_TWELVE["witness"] | {"asserts": [true, false]}}
    assert [part.verdict for part in checked(claim).parts if part.supports][1:] == ["proved", "refuted"]


def test_what_it_cannot_follow_stays_unknown(checked):
    claim = THREE_BY_TWELVE | {"witness": THREE_BY_TWELVE["witness"] | {"asserts": "exists(PROPM)"}}
    (*_, part) = (part for part in checked(claim).parts if part.supports)
    assert part.verdict == "unknown"
