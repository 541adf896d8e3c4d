"""draft, check --paper and draft --update, as a referee and an author use them."""

import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

import verify

SHORT = Path(__file__).with_name("short.tex")


@pytest.fixture
def paper(tmp_path):
    return Path(shutil.copy(SHORT, tmp_path / "paper.tex"))


@pytest.fixture
def claims(paper):
    """With the first proposal accepted, and the example stated."""
    file = verify.draft(paper).file
    edit(file, '# statement = "implies(EF, PROP)"', 'statement = "implies(EF, PROP)"  # mine')
    file.write_text(file.read_text() + 'statement = "satisfies(A, EFX)"\n')
    return file


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def test_a_draft_states_nothing_and_is_never_overwritten(fairbound, paper, tmp_path):
    assert "3 statements, 2 instances, 1 definition; 2 with a proposed" in fairbound("draft", "paper.tex").stdout
    text = (file := tmp_path / "paper.claims.toml").read_text()
    first, second, *_ = tomllib.loads(text)["claim"]
    assert (first["id"], first["label"], second["title"]) == ("1.1", "lem:share", "Theorem 1.2")
    assert second["quote"] == "(Two agents) For n = 2, the price of EF1 is at least 8/7."
    assert '# statement = "price(EF1) >= 8/7"\n# agents = 2' in text
    assert "# Definition 1 (paper.tex:17): An allocation is envy-free" in text
    done = fairbound("check", file, "--paper", paper, "--evidence", "evidence")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "Nothing was checked; 4 claims not stated.")
    assert "3 statements: 0 checked, 3 not stated" in done.stdout
    assert fairbound("check", file, "--require", "bounded").returncode == 1
    assert (fairbound("draft", "paper.tex").returncode, file.read_text()) == (2, text)


def test_the_fact_sheets_show_the_papers_slip(paper):
    report = json.loads(verify.render(verify.check(verify.draft(paper).file), "json"))
    (with_eps,), (plain,) = (claim["fact_sheets"] for claim in report["not_stated"][2:])
    assert plain["shares"]["maximin share"] == ["6", "6"]
    assert (plain["total"], plain["counts"]["MMS"], plain["allocations"]["A"]["worth"][0]) == ("32", "2", ["5", "7"])
    assert [plain["allocations"]["A"]["meets"][name] for name in ("EFX", "MMS")] == [True, False]
    assert (with_eps["point"], with_eps["opt"]) == ({"eps": "1/1000"}, "4/3 - 2*eps")
    assert with_eps["shares"]["maximin share"] == ["1/3 + eps", "1/2"]


def test_a_share_is_in_the_numbers_that_were_typed(tmp_path):
    (file := tmp_path / "a.toml").write_text("[[claim]]\ninstance = [[300, 200, 100], [1, 1, 1]]\n")
    (sheet,) = verify.check(file).unstated[0].sheets
    assert (sheet.shares["proportional share"][0], sheet.shares["maximin share"]) == (300, (300, 1))


def test_a_witness_that_asserts_something_is_checked_without_a_statement(paper):
    edit(file := verify.draft(paper).file, "where = ", 'asserts = "mms(1) == 1/3"\nwhere = ')
    report = verify.check(file)
    assert (report.exit_code, report["1.2-instance"].verdict) == (1, "refuted")


@pytest.mark.soundness
@pytest.mark.parametrize(
    ("old", "new", "exit_code", "words"),
    [
        ("is proportional", "is\n  \\emph{proportional}", 0, "3 statements: 2 checked, 1 not stated"),
        ("is proportional", "is not proportional", 1, "Every envy-free allocation is {+not+} proportional."),
        (r"\frac{8}{7}", r"\frac{9}{7}", 1, "at least [-8/7-]{+9/7+}."),
        (r"\textup{EF1}", "EFX", 1, "[-EF1-]{+EFX+}"),
        ("$v_2$ & 3", "$v_2$ & 4", 1, "the wording of Example A.1 has changed"),
        (r"\\ 0 &", r"\\ 1 &", 1, "the wording of An instance in the proof of Theorem 1.2 has changed"),
        ("lem:share}\nEvery", "renamed}\nEvery", 0, "2 checked"),
        ("\\begin{lemma}", "\\begin{lemma}New.\\end{lemma}\\begin{lemma}", 0, "2 not stated (1 of them new)"),
        ("\\begin{lemma}\\label{lem:share}", "\\begin{lemma}Other.\\end{lemma}%", 1, "the paper no longer has this"),
    ],
)
def test_a_change_to_the_paper(fairbound, paper, claims, old, new, exit_code, words):
    edit(paper, old, new)
    if new.endswith("%"):
        edit(paper, "Every envy-free allocation is proportional.\n\\end{lemma}", "")
    done = fairbound("check", claims, "--paper", paper, "--hunt", 0, "--junit", "a.xml")
    assert (done.returncode, words in " ".join(done.stdout.split())) == (exit_code, True), done.stdout
    assert ("<failure" in (paper.parent / "a.xml").read_text()) == bool(exit_code)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_update_keeps_what_the_user_wrote(fairbound, paper, claims, encoding):
    edit(claims, 'id = "1.2"', "# My note.\nid   =   '1.2'")
    before = claims.read_text()
    claims.write_bytes(before.replace("\n", "\r\n").encode(encoding))
    edit(paper, r"\frac{8}{7}", r"\frac{9}{7}")
    edit(paper, r"\begin{lemma}", r"\begin{lemma}\label{new}EFX implies EF1.\end{lemma}\begin{lemma}")
    done = json.loads(fairbound("draft", paper, "--update", "--json").stdout)
    assert (done["added"], done["reworded"], done["gone"]) == (["1.1-new"], ["1.2"], [])
    after = claims.read_bytes().decode(encoding)
    lost = [line for line in before.splitlines() if f"{line}\r\n" not in after]
    assert [re.sub(r" = .*", "", line) for line in lost] == ["title", "quote", "title"]
    assert "see that the claim still says the same" in after
    assert fairbound("check", claims, "--paper", paper, "--hunt", 0).returncode == 0
    fairbound("draft", paper, "--update")
    assert claims.read_bytes().decode(encoding) == after


@pytest.mark.soundness
def test_a_claim_does_not_move_to_a_like_theorem_with_a_label(paper):
    paper.write_text(r"\newtheorem{t}{Theorem}\begin{t}For two agents, every PROP allocation is EF.\end{t}")
    verify.draft(paper)
    edit(paper, "For two", r"\label{four}For four")
    done = verify.draft(paper, update=True)
    assert (done.gone, done.reworded, done.added) == (("1",), (), ("1-new",))


@pytest.mark.soundness
@pytest.mark.parametrize(("old", "new"), [("< 1/4", "< 4"), (r"\{1\}, \{2\}", r"\{2\}, \{1\}"), ("values", "costs")])
def test_a_change_beside_the_values_of_an_instance_fails_the_run(paper, old, new):
    proof = r"Let $0 < \epsilon < 1/4$. Take the values $v_1 = (1, \epsilon)$, $v_2 = (3, 2)$, and $(\{1\}, \{2\})$."
    paper.write_text(rf"\newtheorem{{t}}{{Theorem}}\begin{{t}}So.\end{{t}}\begin{{proof}}{proof}\end{{proof}}")
    assert verify.check(file := verify.draft(paper).file, paper=paper).exit_code == 0
    edit(paper, old, new)
    assert verify.check(file, paper=paper).exit_code == 1


def test_an_update_links_a_file_that_was_written_by_hand(paper, tmp_path):
    (file := tmp_path / "mine.toml").write_text('[[claim]]  # first\nid = "1.1"\nstatement = "implies(EF, PROP)"')
    verify.draft(paper, file, update=True)
    first, *others = tomllib.loads(file.read_text())["claim"]
    assert (first["label"], first["quote"], len(others)) == (
        "lem:share",
        "Every envy-free allocation is proportional.",
        3,
    )


@pytest.mark.soundness
def test_a_label_has_no_verdict_unless_all_its_claims_were_run_on_todays_words(paper, claims):
    def verdicts(**options):
        text = verify.render(verify.check(claims, hunt=0, **options), "latex")
        return dict(re.findall(r"detokenize\{([\w:]+)\}\\endcsname\{(.*)\}", text))

    assert verdicts() == {"lem:share": "proved", "thm:price": "not stated"}
    claims.write_text(claims.read_text() + '[[claim]]\nlabel = "lem:share"\n')
    assert verdicts()["lem:share"] == verdicts(paper=paper)["lem:share"] == "proved in part"
    claims.write_text(claims.read_text() + 'statement = "implies(PROP, EF)"\n')
    assert verdicts()["lem:share"] == "refuted"
    assert verdicts(only="1.1")["lem:share"] == verdicts(only="1.1", paper=paper)["lem:share"] == "not run"
    edit(paper, "is proportional", "is equitable")
    assert verdicts(paper=paper)["lem:share"] == "reworded"


def test_the_papers_words_stay_text(paper, claims):
    edit(claims, "Every envy-free", "<script>x_1</script> [a](b)")
    report = verify.check(claims, paper=paper, hunt=0, facts=True)
    assert "<script>" not in verify.render(report, "html")
    assert "[a](b)" not in verify.render(report, "markdown")


def test_an_instance_and_a_warning_stand_once_in_a_report(tmp_path):
    claim = '[[claim]]\ninstance = [[4711, 1], [1, 2]]\nnormalised = false\nstatement = ["exists(EF)", "exists(EF1)"]\n'
    notion = '[[notion]]\nname = "EF1"\nholds = "len(A[1]) == 1"\n'
    (file := tmp_path / "a.toml").write_text(notion + claim + claim.replace("4711", "5"))
    for name in ("html", "markdown"):
        text = verify.render(verify.check(file), name)
        assert (text.count("4711"), text.count("own here, not the built-in")) == (1, 1)


@pytest.mark.soundness
def test_keep_going(fairbound, tmp_path):
    tables = [
        'id = "typo"\nstatement = "exists(EFY1)"',
        'id = "late"\nstatement = "implies(EF, PROP)"\nproof = "have nonsense(1)"',
        'id = "leans"\nstatement = "implies(EF, PROP)"\nproof = "qed by claim typo"',
        'id = "fine"\nstatement = "exists(EF1)"\nagents = 2\nitems = 2',
    ]
    (tmp_path / "a.toml").write_text("".join(f"[[claim]]\n{table}\n" for table in tables))
    assert (fairbound("check", "a.toml").returncode, fairbound("check", "a.toml").stdout) == (2, "")
    done = fairbound("check", "a.toml", "--keep-going", "--json", "--hunt", 0)
    report = json.loads(done.stdout)
    assert (done.returncode, [claim["id"] for claim in report["claims"]]) == (2, ["fine"])
    assert [slip["place"]["line"] for slip in report["refused"]][:2] == [3, 7]
    assert "a.toml:3:" in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[claim]]\nstatement\u00a0= "exists(EF)"', r"2:10: error: this is a no-break space \(U\+00A0\)"),
        ('[[claim]]\n\u200bstatement = "exists(EF)"', "zero width space"),
        ("[[claim]]\nstatement = “exists(EF)”", "left double quotation mark"),
        ('[[claim]]\nstatement = "exists(EF)”\n', "2:24: error: this is a right double quotation mark"),
        ("[[claim]]\ninstance = [[−1]]", "minus sign"),
        ('```toml\n[[claim]]\nstatement = "exists(EF)"\n```', "1:1: error: this is a Markdown fence"),
        ("Here is your file:\n\n```\n[[claim]]\n```", "text around a Markdown block"),
        ("\\documentclass{article}", "this is LaTeX"),
    ],
)
def test_pasted_text(fairbound, tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    assert re.search(cause, fairbound("check", "a.toml").stderr)


def test_a_paper_given_to_check_points_to_draft(fairbound, paper):
    assert "`fairbound draft paper.tex`" in fairbound("check", "paper.tex").stderr


def pdf_of(*lines):
    """One page. Each line is its height, and pieces of text in the fonts R, B and I."""
    fonts = "".join(f"/{key} << /Type /Font /Subtype /Type1 /BaseFont /Times-{name} >>" for key, name in FONTS.items())
    shown = (f"BT 72 {y} Td " + "".join(f"/{p[0]} 10 Tf ({p[1:]}) Tj " for p in pieces) + "ET" for y, *pieces in lines)
    stream = "\n".join(shown)
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Contents 4 0 R /Resources << /Font << {fonts} >> >> >>",
        f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream",
    ]
    text, places = "%PDF-1.4\n", ""
    for number, body in enumerate(objects, 1):
        places += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    index = f"xref\n0 5\n0000000000 65535 f \n{places}"
    return f"{text}{index}trailer << /Size 5 /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF".encode()


FONTS = {"R": "Roman", "B": "Bold", "I": "Italic"}


def test_a_pdf(fairbound, tmp_path):
    lines = [
        (700, "RWe begin with some words in the usual type, which lead up to the result that we call"),
        (688, "RTheorem 7. It is not stated here, and this line is no heading of any statement."),
        (664, "BTheorem 2.1 ", "R(Folklore). ", "IEvery envy-free allocation is pro-"),
        (652, "Iportional."),
        (640, "RThe converse is false, as the reader will have guessed by now."),
    ]
    (tmp_path / "a.pdf").write_bytes(pdf_of(*lines))
    (claim,) = tomllib.loads(text := verify.draft(tmp_path / "a.pdf").file.read_text())["claim"]
    assert claim == {
        "id": "2.1",
        "title": "Theorem 2.1",
        "quote": "(Folklore) Every envy-free allocation is proportional.",
    }
    assert '# statement = "implies(EF, PROP)"' in text
    for name, data, cause in (("b", pdf_of(), "no text"), ("c", b"%PDF-1.4 cut off", "the PDF cannot be read")):
        (tmp_path / f"{name}.pdf").write_bytes(data)
        assert cause in fairbound("draft", f"{name}.pdf").stderr


def compiled(folder, name):
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-1500:]
    return (folder / name).with_suffix(".pdf")


@pytest.mark.slow
def test_the_numbers_are_those_of_the_compiled_paper(paper, tmp_path):
    drafts = [
        verify.draft(source, tmp_path / f"{k}.toml")
        for k, source in enumerate([paper, compiled(tmp_path, "paper.tex")])
    ]
    source, printed = ([c["title"] for c in tomllib.loads(each.file.read_text())["claim"]] for each in drafts)
    assert (
        printed == [title for title in source if "instance" not in title] == ["Lemma 1.1", "Theorem 1.2", "Example A.1"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("bundle", ["price-of-fairness", "classics", "algorithms", "relations"])
def test_all_our_latex_compiles(bundle, paper, claims, tmp_path):
    import pypdf

    hostile = '[[claim]]\nid = "$&%#_^~\\\\ é ≤ 日"\nlabel = "a_b:c"\nstatement = "exists(EF)"\nagents = 2\nitems = 1\n'
    claims.write_text(claims.read_text() + hostile + '[[claim]]\nlabel = "50%}"\n')
    edit(paper, r"\frac{8}{7}", r"\frac{\sqrt{9}}{7}")
    (tmp_path / "own.tex").write_text(verify.render(verify.check(claims, paper=paper, hunt=0), "latex"))
    (tmp_path / "bundle.tex").write_text(verify.render(verify.check(bundle, hunt=0, timeout=20), "latex"))
    uses = " ".join(rf"[\fairboundverdict{{{label}}}]" for label in ("lem:share", "thm:price", "a_b:c", "other"))
    (tmp_path / "main.tex").write_text(
        rf"\documentclass{{article}}\input{{own}}\begin{{document}}{uses}\par\input{{own}}\input{{bundle}}\end{{document}}"
    )
    text = pypdf.PdfReader(compiled(tmp_path, "main.tex")).pages[0].extract_text()
    assert "[proved] [reworded] [refuted] [not checked]" in text
