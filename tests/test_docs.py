"""The manual's commands, code and claim files work, and print what it shows."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import fair
import verify
from fair.rules import RULES
from tests.conftest import COMMAND

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:as `(?P<file>[\w.]+)`:\n\n)?```(?P<language>\w+)\n(?P<body>.*?)```", re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("```(console|python|toml)", page.read_text("utf-8"))]


def run_session(body, folder, commands):
    environment = {**os.environ, "PATH": f"{commands}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
        if command == "make check":
            continue
        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        code = 1 if re.search("claim refuted|error found", shown) else 3 if "proof incomplete" in shown else 0
        code = 2 if ": error: " in shown else code
        assert done.returncode == code, done.stdout + done.stderr
        # Indented lines are a counterexample, and which one z3 finds may vary.
        for line in (line for line in shown.splitlines() if line != "..." and not line.startswith(" ")):
            assert " ".join(line.split()) in " ".join((done.stderr if code == 2 else done.stdout).split()), command


def run_page(page, folder, commands):
    """`commands` is the folder that holds python and fairbound."""
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if block["file"]:
            (folder / block["file"]).write_text(block["body"], "utf-8")
        elif block["language"] == "toml":
            (folder / "example.toml").write_text(block["body"], "utf-8")
            run_session("$ fairbound check example.toml\nNo claim is refuted.\n", folder, commands)
        elif block["language"] == "python":
            subprocess.run([commands / "python", "-c", block["body"]], cwd=folder, check=True)
        elif block["language"] == "console":
            run_session(block["body"], folder, commands)


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    run_page(page, tmp_path, COMMAND.parent)


def test_the_tables_match_the_code():
    notions, commands = ((ROOT / "docs" / name).read_text("utf-8") for name in ("notions.md", "commands.md"))
    for notion in fair.definitions():
        start = f"`{notion.name}`, {notion.title} | {notion.goods} | "
        assert start + (notion.chores or "refused") in notions or (notion.chores == notion.goods and start in notions)
    assert all(f"`{rule}`" in commands for rule in RULES)
    api = (ROOT / "docs" / "python-api.md").read_text("utf-8")
    assert [name for name in (*fair.__all__, *fair.algorithms.__all__, *verify.__all__) if name not in api] == []


def test_the_trusted_code_has_the_size_that_is_stated():
    rows = re.findall(r"\| (`\w+/[^|]*`) \| ([\d,]+) \|", (ROOT / "docs" / "trust.md").read_text("utf-8"))
    assert len(rows) == 8
    for listed, stated in rows:
        paths = [ROOT / name for name in re.findall("`(.*?)`", listed)]
        files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
        lines = sum(len(file.read_text("utf-8").splitlines()) for file in files)
        assert lines == pytest.approx(int(stated.replace(",", "")), rel=0.1, abs=50), listed


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+\.(?:py|toml|html))`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    files = [
        path.as_posix() for folder in ("fair", "symbolic", "verify", "tests") for path in (ROOT / folder).rglob("*")
    ]
    assert len(named) > 30
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                line.lstrip("# ").lower().replace(" ", "-").replace("'", "")
                for line in path.read_text("utf-8").splitlines()
            ]
