"""What the release 213df13 wrote must keep working. Its files are never regenerated.

They come from `fairbound check claims.toml --hunt 0 --jobs 1 --work work --evidence evidence --json > report.json`.
"""

import contextlib
import json
import shutil
from pathlib import Path

import pytest

import verify
from verify.run import work_folder

STORED = Path(__file__).parents[1] / "release-213df13"
THEN = json.loads((STORED / "report.json").read_text("utf-8"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return shutil.copytree(STORED / "work", tmp_path_factory.mktemp("stored") / "work")


@pytest.fixture(scope="module")
def report(work):
    with contextlib.chdir(STORED):
        return verify.check("claims.toml", hunt=0, work=work)


def shape_lost(then, now, place=""):
    """Each key of the old document that the new one lacks, or has with another type."""
    if then is not None and now is not None and type(then) is not type(now):
        yield place
    elif isinstance(then, dict) and now is not None:
        for key in then:
            yield from shape_lost(then[key], now[key], f"{place}.{key}") if key in now else [f"{place}.{key}"]
    elif isinstance(then, list) and now is not None:
        for old, new in zip(then, now, strict=False):
            yield from shape_lost(old, new, place)


def test_the_json_keeps_every_key(report):
    assert list(shape_lost(THEN, json.loads(verify.render(report, "json")))) == []


def test_what_was_bounded_for_want_of_a_proof_is_now_proved(report):
    assert report["any-entitlements"].verdict == "proved"


@pytest.mark.parametrize("then", [c for c in THEN["claims"] if c["id"] != "any-entitlements"], ids=lambda c: c["id"])
def test_the_json_keeps_its_meaning(report, then):
    (now,) = (claim for claim in json.loads(verify.render(report, "json"))["claims"] if claim["id"] == then["id"])
    for key in ("verdict", "statements", "scope", "known", "file", "notions", "readings"):
        assert now[key] == then[key]
    assert [(found["severity"], found["known"]) for found in now["findings"]] == [
        (found["severity"], found["known"]) for found in then["findings"]
    ]
    for old, new in zip(then["parts"], now["parts"], strict=True):
        for key in ("kind", "statement", "verdict", "assumed", "cut_short"):
            assert new[key] == old[key]
        assert (new["counterexample"] is None) == (old["counterexample"] is None)
        # A coverage has since gained a remark on the instances that are left out.
        assert new["coverage"].partition("; any instance with no ")[0] == old["coverage"]


@pytest.mark.soundness
def test_the_evidence_is_confirmed_whole(tmp_path):
    folder = shutil.copytree(STORED / "evidence", tmp_path / "evidence")
    result = verify.recheck(folder)
    assert (result.problems, result.undecided) == ([], [])
    assert [(claim["id"], claim["verdict"]) for claim in result.confirmed] == [
        (claim["id"], claim["verdict"]) for claim in THEN["claims"]
    ]
    assert result.queries == len(list(folder.glob("queries/*")))
    assert result.counterexamples == len(list(folder.glob("counterexamples/*")))


def test_the_same_claims_give_evidence_that_is_confirmed_today(report, tmp_path):
    verify.write_evidence(report, tmp_path)
    result = verify.recheck(tmp_path)
    assert (result.problems, result.undecided, result.notes) == ([], [], [])
    assert len(result.confirmed) == len(THEN["claims"])


def test_the_work_of_another_version_is_left_as_it_is(report, work):
    assert report.exit_code == THEN["exit_code"]
    assert contents(STORED / "work").items() < contents(work).items()


def test_the_work_is_reused_where_the_versions_agree(tmp_path, monkeypatch):
    """An entry counts only for the version that wrote it, so this pins the rest of its key and its content."""
    work = shutil.copytree(STORED / "work", tmp_path / "work")
    engine, z3 = json.loads(next(work.iterdir()).read_text())["key"]["version"].split(", z3 ")
    monkeypatch.setattr(work_folder, "engine_version", lambda: engine)
    monkeypatch.setattr(work_folder, "versions", lambda: {"z3-solver": z3})
    closed = []
    report = verify.check(STORED / "claims.toml", only="sizes", work=work, progress=lambda *now: closed.append(now[2]))
    assert (report["sizes"].verdict, max(closed)) == ("proved", 0)
    assert report["sizes"].kept == "partly kept"
    cases = {name: entry for name, entry in contents(work).items() if "case" in json.loads(entry)["key"]}
    assert cases == contents(STORED / "work")
