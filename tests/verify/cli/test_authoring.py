"""--watch, --github and the manual."""

import re
import signal
import subprocess

import pytest

from tests.conftest import COMMAND
from tests.test_docs import ROOT

CLAIMS = """[[claim]]
statement = "price(EF1) <= 8/7"
agents = 2
items = 3

[[claim]]
statement = "exists(EF1)"
agents = 2
items = 2
"""


def run(*arguments, **options):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False, **options)


def test_a_watch_shows_what_each_save_changes(tmp_path):
    (file := tmp_path / "a.toml").write_text(CLAIMS)
    with subprocess.Popen(
        [COMMAND, "check", file, "--watch"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as watch:

        def after_saving(text):
            if text:
                (tmp_path / "new").write_text(text)
                (tmp_path / "new").replace(file)
            lines = []
            while (line := watch.stdout.readline()) and not line.startswith("Waiting"):
                lines.append(line)
            return "".join(lines)

        try:
            assert "2 results: 2 proved" in after_saving("")
            shown = after_saving(CLAIMS.replace("8/7", "9/8"))
            assert ("1 was proved" in shown, "9/8 is false" in shown, "exists" in shown) == (True, True, False)
            assert "not valid TOML" in after_saving("[[claim")
            shown = after_saving(CLAIMS.replace("8/7", "9/8") + "# a comment\n")
            assert "No verdict or finding has changed.\nStill not passing: 1\n" in shown
            watch.send_signal(signal.SIGINT)
            assert watch.wait(60) == 130
        finally:
            watch.kill()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--watch"], "a file of yours"),
        ([__file__, "-", "--watch"], "standard input"),
        ([__file__, "--watch", "--evidence", "e"], "afresh"),
        (["--github", "--json"], "choose one"),
    ],
)
def test_options_that_conflict_are_refused(fairbound, arguments, cause):
    result = fairbound("check", *arguments)
    assert (result.returncode, cause in result.stderr) == (2, True)


def obeyed(output):
    """The lines that GitHub would take for commands."""
    token, rest = re.fullmatch(r"::stop-commands::(\w+)\n(.*)", output, re.DOTALL).groups()
    return rest.partition(f"\n::{token}::\n")[2].splitlines()


def test_findings_are_annotations_and_users_text_is_no_command(tmp_path):
    (tmp_path / "in").mkdir()
    text = CLAIMS.replace("8/7", "9/8").replace("[[claim]]", '[[claim]]\nid = "a,b::c%0A\\n::notice::x"', 1)
    (tmp_path / "in" / "a,1.toml").write_text(f'title = "::error::made up"\n{text}')
    environment = {"GITHUB_WORKSPACE": str(tmp_path)}
    done = run("check", "a,1.toml", "--github", cwd=tmp_path / "in", env=environment)
    (line,) = obeyed(done.stdout)
    opening = "::error file=in/a%2C1.toml,line=4,col=1,title=a%2Cb%3A%3Ac%250A %3A%3Anotice%3A%3Ax refuted::"
    assert line.startswith(f"{opening}price(EF1) <= 9/8 is false%0A")
    assert (done.returncode, done.stderr) == (1, "")


def test_slips_and_rewordings_are_annotations_too(tmp_path):
    (tmp_path / "a.toml").write_text(CLAIMS + "agnets = 2\n")
    done = run("check", "a.toml", "--github", cwd=tmp_path)
    assert [line.partition(",title")[0] for line in obeyed(done.stdout)] == ["::error file=a.toml,line=10,col=1"]
    (tmp_path / "a.toml").write_text(CLAIMS + 'label = "x"\nquote = "It is so."\n')
    paper = (
        r"\newtheorem{theorem}{Theorem}\begin{document}\begin{theorem}\label{x}It is not.\end{theorem}\end{document}"
    )
    (tmp_path / "a.tex").write_text(paper)
    (line,) = obeyed(run("check", "a.toml", "--github", "--paper", "a.tex", cwd=tmp_path).stdout)
    assert line.startswith("::error file=a.toml,line=6,col=1,title=2 error::the wording")


def test_the_manual_has_every_page(fairbound):
    pages = {page.stem: page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md")}
    assert fairbound("manual").stdout == pages.pop("README")
    assert all(fairbound("manual", name).stdout == text for name, text in pages.items())
    assert all(text in fairbound("manual", "all").stdout for text in pages.values())
    result = fairbound("manual", "../README")
    assert (result.returncode, "unknown topic" in result.stderr) == (2, True)
