"""The distribution works away from the checkout."""

import subprocess
import sys
import zipfile

import pytest

from tests.test_docs import ROOT, RUNNABLE, run_page

pytestmark = pytest.mark.slow


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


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
        assert "21 results: 5 proved, 16 bounded" in run(command, "check", cwd=tmp_path)
        for page in RUNNABLE if source == wheel else ():
            (tmp_path / page.stem).mkdir()
            run_page(page, tmp_path / page.stem, command.parent)
        run(pip, "uninstall", "--quiet", "--yes", "fairbound", cwd=tmp_path)
