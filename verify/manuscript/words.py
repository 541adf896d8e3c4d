"""From LaTeX to plain text that a referee can read, and in which no two formulas look alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Any

from pylatexenc import latex2text, latexwalker
from pylatexenc.macrospec import EnvironmentSpec, MacroSpec

from fair.errors import InputError
from verify.manuscript.passages import BETWEEN_CELLS, BETWEEN_ROWS, HIGHLIGHT, TABLE_CLOSES, TABLE_OPENS

_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "sfrac", "nicefrac")
_REFERENCES = ("ref", "eqref", "cref", "Cref", "autoref", "pageref", "cite", "citep", "citet", "citealp", "citeauthor")
# Each with its arguments, of which the last is the text.
HIGHLIGHTS = {
    **dict.fromkeys(("textbf", "mathbf", "bm", "boldsymbol", "pmb", "underline", "boxed", "fbox", "hl"), "{"),
    **dict.fromkeys(("circled", "Circled", "textcircled"), "[{"),
    **dict.fromkeys(("textcolor", "colorbox"), "[{{"),
}
_STYLES = {
    **dict.fromkeys(("emph", "textit", "textsc", "textsf", "texttt", "textrm", "textup", "textnormal", "text"), "{"),
    **dict.fromkeys(("mathrm", "mathit", "mathsf", "mathtt", "mbox", "ensuremath", "mathop", "mathrel", "num"), "{"),
    "operatorname": "*{", "makecell": "[{", "caption": "*[{", "resizebox": "*{{{", "scalebox": "{[{", "multirow": "{{{",
}  # fmt: skip
_TYPESETTING = (
    "left", "right", "big", "Big", "bigg", "Bigg", "bigl", "bigr", "Bigl", "Bigr", "biggl", "biggr", "middle",
    "displaystyle", "textstyle", "limits", "nolimits", "noindent", "centering", "hline", "toprule", "midrule",
    "bottomrule", "nonumber", "notag", "qed", "qedhere", "small", "footnotesize", "scriptsize", "tiny", "large",
    "Large", "normalsize", "normalfont", "bf", "it", "em", "rm", "sf", "sc", "bfseries", "itshape", "upshape",
    "smallskip", "medskip", "bigskip", "allowbreak", "hfill", "leavevmode", "begingroup", "endgroup", "!", "/", "-",
    "@", "boldmath", "phantomsection", "strut", "enumerate", "endenumerate", "itemize", "enditemize",
    "endhead", "endfirsthead", "endfoot", "endlastfoot", "raggedright", "raggedleft", "arraybackslash",
)  # fmt: skip
_SILENT = {
    "label": "[{", "hspace": "*{", "vspace": "*{", "includegraphics": "*[{", "setlength": "{{", "index": "{",
    "thanks": "{", "todo": "[{", "cline": "{", "cmidrule": "[{", "hhline": "{", "rowcolor": "[{", "phantom": "{",
    "cellcolor": "[{", "color": "[{", "tag": "*{", "noalign": "{",
    **dict.fromkeys(_TYPESETTING, ""),
}  # fmt: skip
_SYMBOLS = {
    "epsilon": "ε", "varepsilon": "ε", "le": "≤", "ge": "≥", "leqslant": "≤", "geqslant": "≥", "ne": "≠",
    "implies": "⟹", "iff": "⟺", "coloneqq": ":=", "setminus": "∖", "emptyset": "∅", "varnothing": "∅", "dots": "…",
    "ldots": "…", "cdots": "…", "colon": ":", "lvert": "|", "rvert": "|", "mid": "|", "item": " • ",
    "par": "\n", "\\": " ", "newline": " ", "quad": " ", "qquad": " ",
    "centernot": "not ", "not": "not ", "lbrace": "{", "rbrace": "}",
    **{name: f" {name} " for name in ("log", "ln", "exp", "min", "max", "sup", "inf", "lim")},
}  # fmt: skip
_ACCENTS = {"widehat": "\u0302", "widetilde": "\u0303", "overline": "\u0304"}
_TABLES = {
    "tabular": "[{", "array": "[{", "longtable": "[{", "tblr": "[{", "NiceTabular": "{", "tabularx": "{{",
    "tabular*": "{{", **dict.fromkeys(("matrix", "pmatrix", "bmatrix", "vmatrix", "Bmatrix", "smallmatrix"), ""),
}  # fmt: skip
_PICTURES = ("tikzpicture", "picture", "pgfpicture")


def plain_text(latex: str) -> str:
    """A line end parts two paragraphs. A command that is not known stays, as it may matter."""
    try:
        nodes = latexwalker.LatexWalker(
            re.sub(r"\\cmidrule\s*\(\w*\)", r"\\cmidrule", latex), _context()
        ).get_latex_nodes()[0]
        text = _Words().nodelist_to_text(nodes)
    except RecursionError:
        raise InputError("its braces are nested too deeply") from None
    text = re.sub(r"not +([⟹⇒=∈])", lambda sign: {"=": "≠", "∈": "∉"}.get(sign[1], "⇏"), text)
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).split("\n"))
    return re.sub(r"(?<=[(\[{]) | (?=[)\]},.])", "", "\n".join(filter(None, lines)))


@cache
def _context() -> Any:
    arguments = {**HIGHLIGHTS, **_STYLES, **_SILENT, **dict.fromkeys(_FRACTIONS, "{{"), **dict.fromkeys(_ACCENTS, "{")}
    arguments |= {**dict.fromkeys(_REFERENCES, "*[[{"), "multicolumn": "{{{", "texorpdfstring": "{{", "binom": "{{"}
    context = latexwalker.get_default_latex_context_db()
    environments = {**_TABLES, "enumerate": "[", "itemize": "[", "table": "[", "table*": "[", "minipage": "[{"}
    context.add_context_category(
        "papers",
        macros=[MacroSpec(name, spec) for name, spec in arguments.items()],
        environments=[EnvironmentSpec(name, spec) for name, spec in environments.items()],
        prepend=True,
    )
    return context


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"√?(?:[0-9.]+|[^\W\d_])", text := text.strip()) else f"({text})"


class _Words(latex2text.LatexNodes2Text):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(strict_latex_spaces=True)
        self._in_a_table = False

    def nodelist_to_text(self, nodelist: Sequence[Any]) -> str:
        text, keeps_braces = "", False
        for node in filter(None, nodelist):
            piece: str = self.node_to_text(node)
            if isinstance(node, latexwalker.LatexGroupNode):
                is_script = text.rstrip()[-1:] in ("^", "_") and len(piece.strip()) > 1
                piece = f"{{{piece}}}" if is_script or keeps_braces else piece
            else:
                keeps_braces = isinstance(node, latexwalker.LatexMacroNode) and piece.startswith("\\")
            is_fraction = getattr(node, "macroname", "") in _FRACTIONS
            whole = re.search(r"(?<![\w.^_/])\d+ *$", text) if is_fraction else None
            if whole and re.fullmatch(r"\d+/\d+", piece):
                # 1\frac12 is one and a half.
                text = f"{text[: whole.start()]}({whole[0].strip()} + {piece})"
                continue
            text += f"({piece})" if is_fraction and re.search(r"[\w/^)] *$", text) and self._in_math else piece
            text += "\0" * is_fraction
        # And \frac12 n would be 1/2n.
        return re.sub(r"\0(?= *[\w(√^])", "·", text).replace("\0", "")

    _in_math = False

    def math_node_to_text(self, node: Any) -> str:
        outside, self._in_math = self._in_math, True
        text = self.nodelist_to_text(node.nodelist).strip()
        self._in_math = outside
        return text if node.displaytype == "inline" else f" {text} "

    def group_node_to_text(self, node: Any) -> str:
        return self.nodelist_to_text(node.nodelist)

    def specials_node_to_text(self, node: Any) -> str:
        return " " if node.specials_chars in ("&", "~") else str(super().specials_node_to_text(node))

    def macro_node_to_text(self, node: Any) -> str:
        name, after = node.macroname, " " if node.macro_post_space else ""
        if name in _SILENT:
            return HIGHLIGHT[0] if name in ("cellcolor", "color") and self._in_a_table else ""
        given = [self.nodelist_to_text([each]) for each in (node.nodeargd.argnlist if node.nodeargd else ()) if each]
        if name in _SYMBOLS:
            return _SYMBOLS[name] + after
        if name in _FRACTIONS and len(given) == 2:
            return "/".join(map(_bracketed, given))
        if not given:
            known = self.latex_context.get_macro_spec(name)
            return (str(super().macro_node_to_text(node)) if known else f"\\{name} ") + after
        if name in HIGHLIGHTS and self._in_a_table:
            return HIGHLIGHT[0] + given[-1]
        if name in HIGHLIGHTS or name in _STYLES or name == "texorpdfstring":
            return given[0 if name == "texorpdfstring" else -1]
        if name in _REFERENCES:
            # By its label, so that a quote stays the same when the numbers move.
            return f"[{given[-1]}]"
        if name == "sqrt":
            return (
                f"√{_bracketed(given[0])}" if len(given) == 1 else f"{_bracketed(given[1])}^(1/{_bracketed(given[0])})"
            )
        if name in _ACCENTS:
            return _bracketed(given[0]) + _ACCENTS[name]
        if name == "multicolumn":
            return given[-1] + f"{BETWEEN_CELLS}〃" * (min(int(given[0]), 99) - 1 if given[0].isdecimal() else 0)
        if name in ("footnote", "binom") or self.latex_context.get_macro_spec(name) is None:
            return f" ({name}: {', '.join(given)}) "
        return str(super().macro_node_to_text(node))

    def environment_node_to_text(self, node: Any) -> str:
        if node.environmentname in _PICTURES:
            return " (a picture) "
        if node.environmentname not in _TABLES:
            outside, self._in_math = self._in_math, self._in_math or bool(_MATH.match(node.environmentname))
            text = self.nodelist_to_text(node.nodelist)
            self._in_math = outside
            return f" {text} "
        outside, self._in_a_table = self._in_a_table, True
        rows = [[self._cell(cell) for cell in _split(row, "&")] for row in _split(node.nodelist, "\\")]
        self._in_a_table = outside
        body = BETWEEN_ROWS.join(BETWEEN_CELLS.join(row) for row in rows if any(row))
        return f" {TABLE_OPENS}{body}{TABLE_CLOSES} "

    def _cell(self, nodes: list[Any]) -> str:
        text = " ".join(self.nodelist_to_text(nodes).split())
        opens, closes = HIGHLIGHT[0], HIGHLIGHT[1]
        return f"{opens}{text.replace(opens, '').strip()}{closes}" if opens in text else text


_MATH = re.compile("equation|align|gather|multline|eqnarray|displaymath")


def _split(nodes: Sequence[Any], separator: str) -> list[list[Any]]:
    parts: list[list[Any]] = [[]]
    for node in nodes:
        if separator in (getattr(node, "macroname", ""), getattr(node, "specials_chars", "")):
            parts.append([])
        else:
            parts[-1].append(node)
    return parts
