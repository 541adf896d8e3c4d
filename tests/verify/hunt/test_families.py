"""What is false only for many agents, or just past the sizes that are proved; and what is said when it is not found."""

import shlex
from dataclasses import replace
from fractions import Fraction

import pytest

import verify
from fair.setting import Setting
from tests.verify.hunt.test_hunt import assert_caught, conjecture
from verify.bounded.probes import probe
from verify.hunt import families, patterns
from verify.hunt.outcome import summary
from verify.hunt.rounds import probe_next
from verify.hunt.sketches import Kind, Sketch
from verify.hunt.tracking import Record, Tracker
from verify.report import further, hunts
from verify.scope import Counts, Scope
from verify.sizes import next_sizes
from verify.verdicts.shown import SizesClosed


def test_the_worst_instances_of_small_sizes_are_fitted_and_grown():
    sought = conjecture("implies(EF1, MMS(19/10))", chores=True)
    assert_caught(sought, record := families.fit_the_worst(sought, 1, probe))
    assert record.violation.instance.n == 11


def test_a_family_stays_in_the_scope_and_its_factors_are_shown():
    sought = conjecture("implies(EF1, MMS(19/10))", chores=True, agents="2..7")
    record = families.fit_the_worst(sought, 1, probe)
    assert record.violation is None
    assert "the factors 3/2, 5/3, 7/4, 13/7 are needed at n=2, 3, 4, 7" in hunts.lines(summary(sought, record))[-1]


def test_factors_that_do_not_close_in_are_not_shown():
    sought = conjecture("implies(EFX, PMMS(2/3))")
    assert summary(sought, families.fit_the_worst(sought, 0.5, probe)).factors == ()


def test_like_sketches_that_the_hunt_has_met_are_fitted():
    tracker = Tracker(sought := conjecture("price(EQX) <= 1 + n/2"), 5)
    for clones in (3, 6):
        tracker.visit(Sketch((clones, 2), (Kind((0, 0), 20, 0, 3), Kind((10, 15)))), "", 1)
    assert tracker.record.violation is None
    assert_caught(sought, families.fit_the_nearest(sought, 1, tracker.record.best))


def test_a_line_that_leaves_the_instances_gives_none():
    small, large = (Sketch((n,), (Kind((value,), 2),)) for n, value in ((2, 5), (3, 3)))
    assert (families.through(small, large, 4).kinds[0].values, families.through(small, large, 5)) == ((1,), None)


def test_chains_and_stars():
    sought = conjecture("price(PROP) <= 1 + 0.7*n")
    assert_caught(sought, patterns.try_chains(sought, 0.7))
    sought = conjecture("implies(MNW, MMS(1/2))")
    assert_caught(sought, patterns.try_stars(sought, 0.7, 0))


@pytest.mark.parametrize(
    ("statement", "keys", "size"),
    [
        ("exists(EFX)", {"chores": True, "valuations": "monotone", "agents": 3}, (3, 6)),
        ("implies(EFX, MMS(0.65))", {}, (4, 11)),
    ],
)
def test_the_next_sizes_are_probed(engine, statement, keys, size):
    probe_next(engine, sought := conjecture(statement, **keys), record := Record(), 5, probe, [(3, 4)])
    assert_caught(sought, record)
    assert (record.violation.instance.n, record.violation.instance.m) == size


def test_the_next_sizes():
    assert next_sizes(Scope(), [(2, 5), (2, 6), (3, 3)]) == [(3, 4), (2, 7), (4, 4)]
    assert next_sizes(Scope(Counts(2, 3), Counts(1, 9)), [(2, None), (3, 9)]) == []


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--chores", "--no-normalise"],
        ["--valuations", "positive", "--assume", "m >= 2", "--welfare", "egalitarian"],
    ],
)
def test_the_command_of_a_bounded_row_goes_further(fairbound, tmp_path, flags):
    (tmp_path / "own.toml").write_text('[[notion]]\nname = "OWN"\neach = "satisfies(A, EFX, i)"')
    given = ["-c", "exists(OWN)", "--agents", "2", "--notions", "own.toml", "--hunt", "0", *flags]
    (line,) = (line for line in fairbound("check", *given).stdout.splitlines() if "further: " in line)
    done = fairbound(*shlex.split(line.partition("further: fairbound")[2]))
    assert (done.returncode, "1 result: 1 proved" in done.stdout) == (0, True), done
    assert all(flag in line for flag in flags)


def test_where_no_size_is_left_the_command_asks_for_more_effort():
    (claim,) = verify.check(statement="exists(EF1)", agents=2, items="1..2", entitlements="any", hunt=0)
    part = replace(claim.parts[0], shown=SizesClosed(((2, 1), (2, 2)), ("2:1",)))
    command = further.command_for(replace(claim, verdict=part.verdict, parts=(part,)), "quick", "")
    assert command.endswith("--entitlements any --agents 2..2 --items 1..2 --effort full")


def test_only_a_bounded_claim_has_such_a_command():
    assert [each.further for each in verify.check(statement=["implies(EF, EF1)", "exists(EF)"], hunt=0)] == ["", ""]
    assert further._flags(Setting(mixed=True, entitlements=[Fraction(2), 1])) == ["--entitlements", "2,1", "--mixed"]
