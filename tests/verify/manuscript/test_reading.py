"""From a paper's files to its statements, with the numbers that LaTeX would print."""

import gzip
import io
import tarfile
import zipfile
from pathlib import Path

import pytest

from fair.errors import InputError, InputWarning
from verify.manuscript import expansion
from verify.manuscript.comparing import wording
from verify.manuscript.reading import read_paper
from verify.manuscript.words import plain_text

SHORT = Path(__file__).with_name("short.tex")
ARTICLE = r"\documentclass{article}\newtheorem{theorem}{Theorem}"
T, L = (rf"\begin{{{name}}}x\end{{{name}}}" for name in ("theorem", "lemma"))


def said(words):
    return rf"\begin{{theorem}}{words}\end{{theorem}}"


@pytest.fixture
def read(tmp_path):
    def run(preamble, body, **files):
        for name, text in {**files, "main": f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}"}.items():
            (tmp_path / (name.replace("_", ".") if "_" in name else f"{name}.tex")).write_text(text)
        return read_paper(tmp_path / "main.tex").entries

    return run


@pytest.mark.parametrize(
    ("preamble", "body", "titles"),
    [
        (ARTICLE + r"\newtheorem{lemma}{Lemma}", T + L + T, "Theorem 1, Lemma 1, Theorem 2"),
        (ARTICLE + r"\newtheorem{lemma}[theorem]{Lemma}", T + L, "Theorem 1, Lemma 2"),
        (
            ARTICLE + r"\newtheorem{lemma}{Lemma}[theorem]",
            T + L + L + T + L,
            "Theorem 1, Lemma 1.1, Lemma 1.2, Theorem 2, Lemma 2.1",
        ),
        (
            ARTICLE + "[section]",
            rf"\section{{a}}{T}\section*{{b}}{T}\section{{c}}{T}\appendix\section{{d}}{T}",
            "Theorem 1.1, Theorem 1.2, Theorem 2.1, Theorem A.1",
        ),
        (ARTICLE + r"\numberwithin{theorem}{subsection}", rf"\section{{a}}\subsection{{b}}{T}", "Theorem 1.1.1"),
        (ARTICLE + r"\newtheorem*{lemma}{Key Lemma}", T + L, "Theorem 1, Key Lemma"),
        (ARTICLE + r"\renewcommand{\thetheorem}{\Roman{theorem}}", r"\setcounter{theorem}{8}" + T, "Theorem IX"),
        (ARTICLE, rf"{{\def\thetheorem{{B}}{T}}}\addtocounter{{theorem}}{{-1}}{T}", "Theorem B, Theorem 1"),
        (ARTICLE + r"\newaliascnt{lemma}{theorem}\newtheorem{lemma}[lemma]{Lemma}", T + L, "Theorem 1, Lemma 2"),
        (
            r"\documentclass{book}\declaretheorem[numberwithin=section]{theorem}"
            r"\declaretheorem[sibling=theorem, name=Fact]{lemma}",
            rf"\chapter{{a}}\section{{b}}{T}{L}",
            "Theorem 1.1.1, Fact 1.1.2",
        ),
        (r"\documentclass{llncs}", rf"\section{{a}}{T}{L}{T}", "Theorem 1, Lemma 1, Theorem 2"),
        (r"\documentclass[envcountsame, envcountsect]{llncs}", rf"\section{{a}}{T}{L}", "Theorem 1.1, Lemma 1.2"),
        (r"\documentclass[sigconf]{acmart}", rf"\section{{a}}\section{{b}}{T}{L}", "Theorem 2.1, Lemma 2.2"),
        (r"\documentclass{lipics-v2021}", rf"\section{{a}}{T}{L}", "Theorem 1, Lemma 2"),
        (
            ARTICLE,
            rf"\begin{{restatable}}[Main]{{theorem}}{{main}}x\end{{restatable}}{T}\main*",
            "Theorem 1, Theorem 2",
        ),
        (
            ARTICLE + r"\newenvironment{boxed}[1]{\begin{theorem}[#1]}{\end{theorem}}",
            r"\begin{boxed}{a}x\end{boxed}" + T,
            "Theorem 1, Theorem 2",
        ),
    ],
)
def test_numbers(read, preamble, body, titles):
    assert ", ".join(entry.title for entry in read(preamble, body)) == titles


@pytest.mark.parametrize(
    ("preamble", "body"),
    [
        ("", f"% {said('no')}\n{said('yes')}"),
        ("", rf"\iffalse {said('no')} \ifx a b \fi $a \iff b$ \else {said('yes')} \fi"),
        (r"\newif\iflong \longtrue", rf"\iflong {said('yes')} \else {said('no')} \fi"),
        (r"\newif\iflong", rf"\iflong {said('no')} \fi {said('yes')}"),
        (r"\def\full{0}", rf"\ifnum\full=1 {said('no')} \else {said('yes')} \fi"),
        ("", rf"\ifdefined\full {said('no')} \else {said('yes')} \fi"),
        (r"\newtoggle{x}\toggletrue{x}", rf"\iftoggle{{x}}{{{said('yes')}}}{{{said('no')}}}"),
        (r"\newcommand{\skipped}[1]{}", rf"\skipped{{{said('no')}}}{said('yes')}"),
        (r"\excludecomment{old}", rf"\begin{{old}}{said('no')}\end{{old}}{said('yes')}"),
        ("", rf"\begin{{comment}}{said('no')}\end{{comment}}\verb|\begin{{theorem}}|{said('yes')}"),
        ("", rf"{said('yes')}\end{{document}}{said('no')}"),
        (r"\newcommand{\w}[2][y]{#1#2}", said(r"\w{es}")),
        (r"\def\e{e}\let\f\e\def\e{o}", said("y%\n  \\f{}s")),
    ],
)
def test_what_tex_would_not_print_is_not_read(read, preamble, body):
    assert [entry.quote for entry in read(ARTICLE + preamble, body)] == ["yes"]


def test_inputs_and_the_papers_own_package(read):
    package = "\\newtheorem{lemma}[theorem]{Lemma}\n\\def\\section{\\@startsection{x}}\n\\newcommand{\\OPT}{opt}"
    files = {"own_sty": package, "one": said(r"\OPT") + "\\endinput\n" + T, "two": rf"\input one {L}"}
    first, second = read(ARTICLE + r"\usepackage{amsthm,own}", r"\include{two}", **files)
    assert (first.quote, first.passage.where, second.title) == ("opt", "one.tex:1", "Lemma 2")


def test_a_label_is_that_of_the_statement_and_not_of_its_equation(read):
    (entry,) = read(ARTICLE, said(r"\begin{equation}\label{eq}x\end{equation}\label[theorem]{own}\label{later}"))
    assert entry.label == "own"


@pytest.mark.soundness
def test_different_formulas_have_different_quotes():
    formulas = [
        r"\frac{a+b}{c}", r"a+\frac{b}{c}", r"\frac{a}{b+c}", r"\frac{a}{b}+c", r"\frac{1}{2}n", r"\frac{1}{2n}",
        r"1\frac12", r"\frac{11}{2}", "x^{ab}", "x^ab", "x_{ab}", r"\sqrt{n}m", r"\sqrt{nm}", r"\sqrt[3]{n}m",
        r"a \le b", "a < b", r"a \not\le b", r"\unknown{x}", r"\other{x}", r"\hat{A}", "A", r"\overline{A}",
        r"\lfloor x \rfloor", r"\lceil x \rceil", "x", r"\{x\}", r"\binom{a}{b}", r"\binom{b}{a}", r"\mathcal{A}",
        r"\begin{pmatrix}1&23\end{pmatrix}", r"\begin{pmatrix}12&3\end{pmatrix}", r"a \subseteq b", r"a \subset b",
    ]  # fmt: skip
    quotes = [wording(plain_text(f"${formula}$")) for formula in formulas]
    assert len(set(quotes)) == len(formulas), sorted(quotes)


def test_layout_is_no_wording():
    one, other = r"If $n=2$, it is \emph{at most}~$\frac{3}{2}$.", "If $n = 2$,\n it is at  most \\( \\dfrac32 \\)."
    assert wording(plain_text(one)) == wording(plain_text(other))


def tar_of(files):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as tar:
        for name, data in files.items():
            (member := tarfile.TarInfo(name)).size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def zip_of(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as zipped:
        for name, data in files.items():
            zipped.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [tar_of, zip_of, lambda _: gzip.compress(SHORT.read_bytes())])
def test_an_archive(pack, tmp_path):
    head, body = SHORT.read_bytes().split(b"\\maketitle")
    files = {"./src/paper.tex": head + b"\\input{parts/body}", "./src/parts/body.tex": body, "a.png": b"\0"}
    (tmp_path / "2612.00001v1").write_bytes(pack(files))
    assert [entry.id for entry in read_paper(tmp_path / "2612.00001v1").entries] == [
        "1.1",
        "1.2",
        "1.2-instance",
        "A.1",
    ]
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_any_encoding_and_line_end(encoding, line_end, tmp_path):
    lines = [ARTICLE, r"\usepackage[latin1]{inputenc}", "% a comment", r"\begin{document}", said("Bilò"), ""]
    (tmp_path / "a.tex").write_bytes(line_end.join(lines).encode(encoding))
    assert [(entry.quote, entry.passage.where) for entry in read_paper(tmp_path).entries] == [("Bilò", "a.tex:5")]


def test_nothing_outside_its_folder_is_read(tmp_path):
    (secret := tmp_path / "secret.tex").write_text(said("secret"))
    (folder := tmp_path / "paper").mkdir()
    (folder / "link.tex").symlink_to(secret)
    (folder / "main.tex").write_text(
        rf"{ARTICLE}\begin{{document}}\input{{../secret}}\input{{{secret}}}\input{{link}}{T}"
    )
    with pytest.warns(InputWarning, match="is not in the paper's folder") as warned:
        assert [entry.quote for entry in read_paper(folder).entries] == ["x"]
    assert len(warned) == 3


@pytest.mark.parametrize(
    ("preamble", "body", "cause"),
    [
        (r"\input{main}", "", "main.tex:1: inputs lie more than 40 deep"),
        (r"\def\a{\b\b}\def\b{\a\a}", r"\a", "main.tex:3: with its macros written out"),
        ("", r"\iffalse" + T, r"main.tex:3: no \\fi closes"),
        ("", r"\begin{theorem}x", "main.tex:3: this Theorem does not end"),
        ("", said("{" * 5000 + "}" * 5000), "nested too deeply"),
        ("", r"\begin{center}" * 50, "more than 40 deep"),
        ("", "Only words.", "no theorem, lemma, example or table of values"),
    ],
    ids=range(7),
)
def test_limits_and_slips(read, preamble, body, cause, monkeypatch):
    monkeypatch.setattr(expansion, "MAX_TOKENS", 50_000)
    with pytest.raises(InputError, match=cause):
        read(ARTICLE + preamble, body)


def test_a_number_that_is_guessed_gets_a_warning(read):
    with pytest.warns(InputWarning, match="no declaration of lemma"):
        assert read(ARTICLE, L)[0].title == "Lemma 1"


def test_several_documents_and_a_broken_archive(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.tex").write_text(ARTICLE)
    with pytest.raises(InputError, match=r"several documents.*a\.tex, b\.tex"):
        read_paper(tmp_path)
    (tmp_path / "c.gz").write_bytes(gzip.compress(SHORT.read_bytes())[:60])
    with pytest.raises(InputError, match="the archive cannot be read"):
        read_paper(tmp_path / "c.gz")
