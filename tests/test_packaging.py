"""The distribution works away from the checkout."""

import graphlib
import subprocess
import sys
import tomllib
import zipfile

import grimp
import pytest

from tests.test_docs import ROOT, RUNNABLE, run_page

pytestmark = pytest.mark.slow


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, check=False, stdout=subprocess.PIPE, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_a_wheel_runs_the_manual_and_both_it_and_a_git_install_check_the_paper(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert {f"{package}/py.typed" for package in ("fair", "symbolic", "verify")} <= set(
        zipfile.ZipFile(wheel).namelist()
    )
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    pip, command = (tmp_path / "env" / "bin" / name for name in ("pip", "fairbound"))
    for source in (wheel, f"git+{ROOT.as_uri()}"):
        run(pip, "install", "--quiet", source, "pytest", cwd=tmp_path)
        assert "21 results: 21 proved" in run(command, "check", "--hunt", "0.1", cwd=tmp_path)
        assert run(command, "manual", "reference", cwd=tmp_path) == (ROOT / "docs" / "reference.md").read_text("utf-8")
        for page in RUNNABLE if source == wheel else ():
            (tmp_path / page.stem).mkdir()
            run_page(page, tmp_path / page.stem, command.parent)
        run(pip, "uninstall", "--quiet", "--yes", "fairbound", cwd=tmp_path)


def test_the_declared_floors_work(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    floors = [
        entry.replace(">=", "==")
        for entry in (*project["dependencies"], *extras["cvc5"], *extras["dask"], *extras["lsp"])
    ]
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    pip, command, python = (tmp_path / "env" / "bin" / name for name in ("pip", "fairbound", "python"))
    run(pip, "install", "--quiet", ROOT, *floors, "pytest==8.0.0", cwd=tmp_path)
    for name in ("", "check --agents", "worst", "price", "allocate", "recheck"):
        done = subprocess.run([command, *name.split()], capture_output=True, text=True, check=False)
        assert (done.returncode, "rror: a fault" in done.stderr) == (2, False), done.stderr
    assert "21 results: 21 proved" in run(command, "check", "--hunt", "0.1", cwd=tmp_path)
    run(python, "-c", "from verify.editor.server import serve", cwd=tmp_path)
    quick = [
        "fair/test_cpsat.py",
        "fair/files/test_formats.py",
        "symbolic/test_formulas.py",
        "verify/cli/test_accidents.py",
    ]
    quick += ["verify/cli/test_commands.py", "verify/checking/test_user_functions.py", "verify/paths/test_verdicts.py"]
    quick += ["verify/checking/test_irrational_steps.py"]
    quick += ["verify/run/test_long_runs.py::test_a_cluster_finishes_although_a_worker_is_killed"]
    run(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *quick, cwd=ROOT / "tests")


def test_no_modules_import_in_a_circle():
    """grimp counts imports inside functions and under TYPE_CHECKING too."""
    graph = grimp.build_graph("fair", "symbolic", "verify", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 100
