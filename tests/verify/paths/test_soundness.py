"""The two things that a proof by paths rests on: paths divide the instances, and guarantees are grounded rightly."""

import operator
import random
from fractions import Fraction

import pytest

import fair
from fair import Allocation, InputError, Instance
from fair.allocation import admitted
from fair.errors import Deadline
from fair.setting import Setting
from symbolic.algebra import exact, terms
from symbolic.formulas import parse_condition
from symbolic.semantics.vocabulary import Language
from tests.settings import LIBRARY, SINGLES, setting_of, some_instance
from verify.claims.fields import require_measurable
from verify.grounding.outputs import OutputGoal
from verify.paths.instances import Table, TracedInstance
from verify.paths.record import Record
from verify.paths.stand_ins import standing_in
from verify.paths.trials import broken_guarantee
from verify.solver.regions import Regions

pytestmark = pytest.mark.soundness
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv, Fraction, lambda a, b: max(a, b)]
UNARY = [operator.neg, abs, Fraction, lambda a: a**2, lambda a: a**-1, lambda a: 1 - 2 * a, lambda a: a / Fraction(-3)]
QUESTIONS = [
    *(lambda xs, r=r: r(xs[0], xs[1]) for r in (operator.lt, operator.le, operator.eq, operator.ne, operator.ge)),
    lambda xs: bool(xs[0]),
    lambda xs: (xs[0] > 0.5, xs[1] < float("inf"), Fraction(1, 3) <= xs[2]),
    lambda xs: max(range(4), key=xs.__getitem__),
    lambda xs: min(range(5), key=[*xs, 0].__getitem__),
    lambda xs: max((x, j % 2) for j, x in enumerate(xs))[1],
    lambda xs: min(range(4), key=lambda j: (xs[j], -j)),
    lambda xs: sorted(range(4), key=xs.__getitem__),
]


def random_program(seed):
    def program(instance):
        rng = random.Random(seed)
        known = [x for row in instance.values for x in row] + [instance.value(0, [0, 1])]
        try:
            for _ in range(3):
                is_binary = rng.random() < 0.6
                known.append(rng.choice(BINARY if is_binary else UNARY)(*rng.sample(known, 1 + is_binary)))
        except ZeroDivisionError:
            return "undefined"
        return [rng.choice(QUESTIONS)(rng.sample(known[-5:], 4)) for _ in range(2)]

    return program


def point_of(goal, instance):
    pairs = (
        pair for row, values in zip(goal.rows, instance.values, strict=True) for pair in zip(row, values, strict=True)
    )
    return {name: value for name, value in pairs if isinstance(name, str)}


@pytest.mark.parametrize("seed", range(60))
def test_instances_that_meet_a_path_take_it_and_others_meet_one_alternative(seed):
    rng, program = random.Random(seed), random_program(seed)
    goal = OutputGoal((), Setting(mixed=True) if seed % 2 else Setting(), 2, 3)
    table, runs = Table(goal.rows, 1), []
    for instance in (some_instance(rng, goal.setting, 2, 3) for _ in range(12)):
        record = Record(table.quotients, [])
        with standing_in():
            result = program(TracedInstance(instance, table, record))
        assert (result, record.doubts) == (program(instance), [])
        runs.append((point_of(goal, instance), record.path, result))

    def meets(point, condition):
        return condition is not None and all(exact.holds(test.formula, point) for test in condition)

    for own, path, result in runs:
        assert all(meets(own, condition) for condition in path)
        for point, other_path, other_result in runs:
            for taken, alternatives in path.items():
                assert sum(meets(point, each) for each in alternatives) == 1
                if not meets(point, taken):
                    break
            else:
                assert (list(other_path), other_result) == (list(path), result)


GUARANTEES = [
    "satisfies(A, EF1)",
    "satisfies(A, PO)",
    "satisfies(A, MMS) or not exists(MMS)",
    "2*welfare(A) >= opt",
    "welfare(A) >= best(EF)",
    "welfare(A) != worst(EF1) and opt < inf",
    "utility(A, 1) > value(1, A, 2) or implies(EF1, PROP)",
    "welfare(A) == 0 or opt/welfare(A) <= sqrt(n)",
    "not opt/utility(A, 2) > 2",
    "price(EF) <= 1 or beats(A, A, PO)",
    "all(v(i, A[i]) >= min(v(i, g) for g in A[i]) + 1/m for i in N)",
    "all(v(1, A[1]) >= v(1, B[1]) for B in allocations() if satisfies(B, EF1)) or welfare(A) < best(EF)",
    "sup(opt - best(EF)) <= 0",
    "not (best(EF) > 0 and satisfies(A, EF1)) and (welfare(A) >= worst(PROP) or opt > 1)",
    "welfare(A) >= (best(EF) if exists(EF) else opt)",
    "all(welfare(A) <= best(EF) and len(A[i]) > 0 for i in N)",
]


@pytest.mark.parametrize("names", [(), *SINGLES], ids=str)
def test_a_guarantee_is_broken_as_a_formula_exactly_where_it_is_when_measured(names):
    rng, setting, answers = random.Random(str(names)), setting_of(names, 2), set()
    for text in GUARANTEES:
        try:
            guarantee = parse_condition(text, ("n", "m"), None, Language(LIBRARY.in_setting(setting), ("A",)))
            require_measurable(guarantee, setting, ("A",))
        except InputError:
            assert "price" in text or "beats" in text
            continue
        goal = OutputGoal((guarantee,), setting, 2, 3)
        for _ in range(3):
            instance, owners = some_instance(rng, setting, 2, 3), rng.choice(list(admitted(setting, 2, 3)))
            try:
                is_broken = broken_guarantee(instance, {"A": Allocation(owners, 2)}, [guarantee]) is not None
            except InputError:
                is_broken = True
            assert exact.holds(goal.broken(guarantee, owners, Deadline()), point_of(goal, instance)) == is_broken, text
            answers.add(is_broken)
    assert answers == {False, True}


@pytest.mark.parametrize("names", [(), *SINGLES], ids=str)
def test_the_premises_leave_out_no_instance(names):
    rng, setting, regions = random.Random(str(names)), setting_of(names, 2), Regions(is_patient=True)
    goal = OutputGoal((), setting, 2, 3)
    premises = regions.formula(goal.premises(Deadline()))
    for instance in (some_instance(rng, setting, 2, 3) for _ in range(8)):
        cells = zip(sum(goal.rows, []), sum(instance.values, ()), strict=True)  # noqa: RUF017
        here = regions.formula(terms.all_of(terms.eq(*cell) for cell in cells))
        assert regions.point_in([premises, here]).status == "sat"


def test_a_region_of_irrational_points_is_neither_empty_nor_met():
    regions = Regions(is_patient=False)
    square, product = terms.mul("x", "x"), terms.mul("x", "x", "y")
    assert regions.point_in([regions.formula(terms.eq(square, 2))]).status == "unknown"
    assert regions.point_in([regions.formula(terms.lt(square, 0))]).status == "unsat"
    _, point = regions.point_in([regions.formula(terms.eq(product, 2))])
    assert point["x"] ** 2 * point["y"] == 2


@pytest.mark.parametrize("divisor", [2, -3, Fraction(2, 3), Fraction(-1, 7)], ids=str)
def test_division_by_a_number_is_linear_and_keeps_its_meaning(divisor):
    regions = Regions(is_patient=False)
    below = regions.formula(terms.lt(terms.Op("/", (terms.add("x", 1), divisor)), 1))
    assert below.is_linear
    for x in (divisor - 2, divisor - 1, divisor):
        status = regions.point_in([below, regions.formula(terms.eq("x", x))]).status
        assert status == ("sat" if Fraction(x + 1) / divisor < 1 else "unsat")


@pytest.mark.parametrize("divisor", [0, "y"], ids=str)
def test_no_other_division_is_linear(divisor):
    quotient = terms.Op("/", (terms.Op("/", ("x", divisor)), 2))
    assert not Regions(is_patient=False).formula(terms.lt(quotient, 1)).is_linear


def test_whole_numbers_are_those_of_the_plain_instance():
    instance = Instance([["1/2", "1/3"], [2, 5]], chores=True)
    goal = OutputGoal((), instance.setting, 2, 2)
    table = Table(goal.rows, -1)
    record = Record(table.quotients, [])
    traced = TracedInstance(instance, table, record)
    assert fair.utilities(traced, fair.algorithms.round_robin(traced))[0] == traced.value(0, [1])
    assert (len(record.path), record.doubts) == (1, [])
    rows, units, scale = traced._whole
    assert rows[1][0] == units[1] * traced.values[1][0]
    assert traced._gains[0][0] == -scale * traced.values[0][0]
    assert (len(record.path), record.doubts) == (1, [])
    assert rows[0][0] > rows[1][0]
    assert "unit depends on the denominators" in record.doubts[0]
