"""Long runs: time limits, Ctrl-C, dying workers, resuming, and a cluster. Waits are generous, and are not timings."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import verify
from fair.errors import Deadline
from fair.setting import Setting
from symbolic.formulas import parse
from tests.conftest import COMMAND, SMALL
from verify.bounded import schedules, settling
from verify.bounded.schedules import search_portfolio
from verify.bounded.settling import settle
from verify.checking import parts
from verify.checking.context import Context
from verify.checking.universal import by_size
from verify.claims.loader import read_document
from verify.grounding.goals import Goal
from verify.results import Verdict
from verify.run import pool
from verify.run.engine import Patience, open_engine
from verify.run.meter import Meter
from verify.run.worker import Failure
from verify.verdicts.parts import Part

ENDLESS = ["check", "-c", "price(EF1) <= 2", "--agents", "3", "--items", "1..14"]
GOAL = Goal(parse("price(EF1) <= 8/7"), Setting(), 2, 4)

pytestmark = pytest.mark.own_workers


def wait_for(condition):
    deadline = Deadline(90)
    while not (result := condition()):
        assert not deadline.passed()
        time.sleep(0.02)
    return result


def running(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


def test_a_task_that_ignores_its_limit_is_ended(engine):
    assert engine.call(time.sleep, 1000, seconds=0.2) == Failure("time ran out", timed_out=True)
    assert engine.within(0.2).call(time.sleep, 1000).timed_out
    assert engine.call(abs, -1) == 1


def test_with_no_time_nothing_is_proved():
    assert verify.check(statement="price(EF1) <= 2", timeout=0)["1"].verdict == "unknown"


def test_a_run_that_is_cut_short_is_bounded_not_proved(monkeypatch):
    report = []
    monkeypatch.setattr(Deadline, "passed", lambda self: bool(report) and report[-1] >= 8)
    result = verify.check(
        statement="price(BAL) <= 2", agents=2, items="1..20", progress=lambda *counts: report.append(counts[2])
    )
    assert result["1"].verdict == "bounded"
    assert result["1"].coverage[0].startswith("n=2: m=1..")
    assert "time ran out" in result["1"].findings[0].message
    assert verify.render(result).endswith("No claim is refuted; 1 scope cut short.\n")


def test_a_lower_bound_says_where_its_search_was_cut_short(monkeypatch):
    report = []
    monkeypatch.setattr(Deadline, "passed", lambda self: bool(report) and report[-1] >= 12)
    result = verify.check(
        statement="price(BAL) >= 2", agents=2, items="1..20", progress=lambda *counts: report.append(counts[2])
    )
    assert re.fullmatch(
        r"not reached at n=2: m=1\S*; the search at n=2: m=\d\.\.20 did not finish \(time ran out\); the best found .*",
        *result["1"].coverage,
    )
    assert "1 scope cut short" in verify.render(result)


@pytest.mark.slow
def test_cheap_work_does_not_wait_behind_work_that_never_ends(monkeypatch):
    monkeypatch.setattr(pool, "_LONGEST_TURN", 0.5)
    answers = []

    def endless(engine):
        return engine.call(time.sleep, 10**6)

    def cheap(engine):
        # Its own limit does not run while it waits.
        answers.extend(engine.within(60).call(abs, -k) for k in range(20))
        raise InterruptedError

    with open_engine(Deadline(120), jobs=1) as engine, pytest.raises(InterruptedError):
        engine.side_by_side([endless] * 4 + [cheap])
    assert answers == list(range(20))


@pytest.mark.slow
def test_a_task_that_gave_way_is_finished_later(monkeypatch):
    monkeypatch.setattr(pool, "_LONGEST_TURN", 0.1)
    shares = []

    def sleeper(engine):
        shares.append(engine.share)
        return engine.call(time.sleep, 1)

    with open_engine(Deadline(), jobs=1) as engine:
        assert engine.side_by_side([sleeper] * 2) == [None, None]
    assert any(share.overran for share in shares)


def test_a_lower_bound_is_decided_although_its_upper_bound_never_ends(engine, monkeypatch):
    decided = threading.Event()
    monkeypatch.setattr(
        parts, "check_universal", lambda *_: decided.wait(90) and Part("upper bound", "", Verdict.UNKNOWN)
    )
    lower = parts.check_lower_bound
    monkeypatch.setattr(parts, "check_lower_bound", lambda *given: (lower(*given), decided.set())[0])
    (claim,) = read_document({"claim": {"statement": ["price(EF1) <= 2", "price(EF1) >= 1"], "agents": 2}}, "").claims
    assert [part.verdict for part in parts.all_parts(Context(engine, claim, SMALL))] == ["unknown", "proved"]


def dies_on_one_case(case, attempts):
    if case.optimal == (0, 1, 1, 1):
        os.kill(os.getpid(), signal.SIGKILL)
    return search_portfolio(case, attempts)


@pytest.mark.soundness
def test_a_dead_worker_leaves_its_case_open(engine, monkeypatch):
    monkeypatch.setattr(schedules, "search_portfolio", dies_on_one_case)
    outcome = settle(engine, GOAL)
    assert (outcome.proof, outcome.reason) == (None, "a worker died with 4 of 5 cases closed")


def dies(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_dead_worker_leaves_a_further_size_open(engine, monkeypatch):
    monkeypatch.setattr(settling, "_close_in_turn", dies)
    outcome = settle(engine, GOAL, Patience(work=1))
    assert (outcome.proof, outcome.reason) == (None, "a worker died")


def test_a_lost_counterexample_is_not_outweighed_by_other_sizes(checked, monkeypatch):
    monkeypatch.setattr(by_size, "presented", lambda *_, **__: None)
    # False for two agents and true for three.
    result = checked({"statement": "price(EF1) <= n - 1", "agents": "2..3", "items": 3})
    assert (result.verdict, result.exit_code) == ("unknown", 3)


def no_cases(_):
    return []


def test_an_empty_split_proves_nothing(engine, monkeypatch):
    monkeypatch.setattr(settling, "split", no_cases)
    assert settle(engine, GOAL).proof is None


@pytest.mark.soundness
def test_a_schedule_that_skips_or_repeats_a_case_proves_nothing():
    cases = settling.split(GOAL)

    def settled(all_of_them, tried):
        return settling.run_cases(GOAL, all_of_them, schedules.in_turn(tried, Meter(60)), goes_on=True)

    assert settled(cases, cases).proof is not None
    assert settled(cases, [cases[1], *cases[1:]]).reason.endswith("with 4 of 5 cases closed")
    # As a probe does, whose cases are guesses.
    assert settled((), cases).proof is None


def hoard():
    kept = b"x" * (300 << 20)
    time.sleep(len(kept))


def test_a_worker_that_passes_its_memory_is_ended(monkeypatch):
    monkeypatch.setenv("FAIRBOUND_WORKER_MB", "200")
    with open_engine(Deadline(), jobs=1) as engine:
        assert "passed 200 MB" in engine.call(hoard).reason


@pytest.fixture
def ctrl_c_is_heard():
    # A shell's background job ignores SIGINT, and so would every command that it starts.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_command(stop):
    with subprocess.Popen([COMMAND, *ENDLESS, "--jobs", "2"], stderr=subprocess.PIPE, text=True) as command:
        workers = wait_for(lambda: (found := psutil.Process(command.pid).children())[1:] and found)
        command.send_signal(stop)
        assert "Traceback" not in command.communicate(timeout=90)[1]
    assert command.returncode in (130, -signal.SIGKILL)
    wait_for(lambda: not running(workers))


@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize("waits", ["side_by_side", "call"])
def test_ctrl_c_is_heard_although_it_reaches_another_thread(waits):
    def sleep(engine):
        return engine.call(time.sleep, 10**6)

    timer = threading.Timer(0.5, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGINT))
    with open_engine(Deadline(60), jobs=1) as engine:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            sleep(engine) if waits == "call" else engine.side_by_side([sleep])
        assert not engine.deadline.passed()


@pytest.mark.slow
def test_a_killed_run_resumes_and_a_damaged_entry_is_recomputed(tmp_path):
    work, counts = tmp_path / "work", []
    with subprocess.Popen([COMMAND, *ENDLESS, "--work", work]) as command:
        wait_for(lambda: len(list(work.glob("*.json"))) >= 30)
        command.kill()

    def cases_computed(bound="2"):
        options = {"agents": 3, "items": "1..2", "work": work, "progress": lambda *seen: counts.append(seen[2])}
        return verify.check(statement=f"price(EF1) <= {bound}", **options)["1"].verdict, counts[-1]

    assert cases_computed() == ("proved", 0)
    keys = {path: json.loads(path.read_text())["key"] for path in work.glob("*.json")}
    small = [path for path, key in keys.items() if key.get("size") == [3, 2]]
    # Or the finished statement would be kept, and none of its cases looked at.
    for path in (path for path, key in keys.items() if "result" in key):
        path.unlink()
    small[0].write_text(small[0].read_text()[:40])
    small[1].write_text(small[1].read_text().replace('"attempt": 0', '"attempt": 1'))
    assert cases_computed() == ("proved", 2)
    assert cases_computed() == ("proved", 0)
    assert cases_computed("1/2")[0] == "refuted"


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            *arguments,
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
            "--no-dashboard",
        ]
        return subprocess.Popen([*command, "--scheduler-file", "at.json"], cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes = [start("distributed.cli.dask_scheduler", "--port", "0")]
    try:
        wait_for(lambda: (tmp_path / "at.json").exists() and (tmp_path / "at.json").read_text().endswith("}"))
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        processes += [start("distributed.cli.dask_worker", *options) for _ in range(2)]
        yield json.loads((tmp_path / "at.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_finishes_although_a_worker_is_killed(cluster):
    from distributed import Client

    address, workers = cluster
    with Client(address) as client:
        client.wait_for_workers(2, timeout=90)
    orphans = []

    def kill_one(done, total, cases):
        if cases >= 20 and not orphans and (children := psutil.Process(workers[0].pid).children()):
            orphans.extend(children)
            workers[0].kill()

    statements = ["price(EFX) <= 3/2", "price(EF1) <= 9/8"]
    report = verify.check(statement=statements, agents=2, items="1..6", scheduler=address, progress=kill_one)
    assert [claim.verdict for claim in report] == ["proved", "refuted"]
    assert orphans
    wait_for(lambda: not running(orphans))
