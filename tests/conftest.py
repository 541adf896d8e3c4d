import contextlib
import io
import subprocess
import sys
import tomllib
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fair.errors import Deadline
from tests.workers import SharedWorker
from verify.checking.claims import check_claim
from verify.checking.context import Context
from verify.claims.loader import read_document
from verify.cli.app import app
from verify.effort import Effort
from verify.run import pool
from verify.run.engine import Patience, open_engine

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SMALL = Effort("small", 27, Patience(60, 60), examples=60, timeout=600)
COMMAND = Path(sys.executable).with_name("fairbound")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if sweep := item.get_closest_marker("sweep"):
            if seen[item.function] % sweep.kwargs["every"]:
                item.add_marker(pytest.mark.slow)
            seen[item.function] += 1
        if item.get_closest_marker("soundness") and item.get_closest_marker("slow"):
            raise pytest.UsageError(f"{item.nodeid} guards soundness, so it cannot be left to the slow tests")


@pytest.fixture(scope="module", autouse=True)
def shared_workers(request):
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("own_workers"):
            patch.setattr(pool, "LocalWorker", SharedWorker)
        yield


@pytest.fixture(scope="module")
def engine(shared_workers):
    with open_engine(Deadline(), jobs=2) as running:
        yield running


@pytest.fixture
def checked(engine):
    """Check one claim, given as TOML without its [[claim]] line or as a table, on workers that stay warm."""

    def run(claim, effort=SMALL, **options):
        table = tomllib.loads(claim, parse_float=Decimal) if isinstance(claim, str) else claim
        (parsed,) = read_document({"claim": table}, "test").claims
        return check_claim(Context(engine, parsed, effort), **options)

    return run


@pytest.fixture
def fairbound(tmp_path, capsys, monkeypatch):
    """Run the command in an empty folder, in this process and on its workers."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with contextlib.chdir(tmp_path), pytest.raises(SystemExit) as end:
            app(list(map(str, arguments)), prog_name="fairbound")
        return subprocess.CompletedProcess(arguments, end.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def installed(tmp_path):
    """The same with the installed command, in a process of its own."""

    def run(*arguments, stdin=None, env=None):
        command = [COMMAND, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, input=stdin, env=env, capture_output=True, text=True, check=False)
        assert "Traceback" not in done.stderr
        return done

    return run
