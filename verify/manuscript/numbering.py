"""LaTeX's counters, and the theorem environments that a class or a preamble declares."""

from __future__ import annotations

import string
from typing import NamedTuple

SECTIONS = ("chapter", "section", "subsection", "subsubsection")
_ROMAN = ((1000, "M"), (900, "CM"), (500, "D"), (400, "CD"), (100, "C"), (90, "XC"), (50, "L"), (40, "XL"))
_ROMAN += ((10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))  # type: ignore[assignment]
STYLES = ("arabic", "Alph", "alph", "Roman", "roman")
# If a paper uses one of these and no declaration is found, its class must have one.
USUAL = (
    "theorem", "lemma", "proposition", "corollary", "conjecture", "claim", "observation", "example", "fact",
    "definition", "remark",
)  # fmt: skip
_SPRINGER = (
    "theorem", "case", "conjecture", "corollary", "definition", "example", "exercise", "lemma", "note", "problem",
    "property", "proposition", "question", "solution", "remark",
)  # fmt: skip
_ACM = ("theorem", "conjecture", "proposition", "lemma", "corollary", "example", "definition")
_LIPICS = (*_ACM, "exercise", "observation", "note", "remark", "claim")
_SIAM = ("theorem", "lemma", "corollary", "proposition", "definition")


class Environment(NamedTuple):
    """`counter` is empty if it has no number."""

    kind: str
    counter: str


class Counters:
    def __init__(self) -> None:
        self._values: dict[str, int] = {}
        # The counter that resets each, and the one that each alias stands for.
        self.within: dict[str, str] = dict(zip(SECTIONS[1:], SECTIONS, strict=False))
        self.aliases: dict[str, str] = {}

    def __getitem__(self, name: str) -> int:
        return self._values.get(self.aliases.get(name, name), 0)

    def __setitem__(self, name: str, value: int) -> None:
        self._values[self.aliases.get(name, name)] = value

    def step(self, name: str) -> None:
        self[name] += 1
        reset = {self.aliases.get(name, name)}
        while inner := {counter for counter, outer in self.within.items() if outer in reset} - reset:
            self._values |= dict.fromkeys(inner, 0)
            reset |= inner

    def printed(self, name: str, style: str) -> str:
        value = self[name]
        if style == "arabic" or not 1 <= value <= (26 if style.lower() == "alph" else 3999):
            return str(value) if style == "arabic" else ""
        text = string.ascii_uppercase[value - 1] if style.lower() == "alph" else ""
        for worth, letters in () if text else _ROMAN:
            text, value = text + letters * (value // worth), value % worth
        return text if style[0].isupper() else text.lower()


def preamble_of(document_class: str, options: set[str]) -> str:
    """The declarations that the class makes, as LaTeX."""
    name = document_class.rpartition("/")[2].lower()
    if name in ("llncs", "svjour3", "svmult", "svproc"):
        shared = "envcountsame" in options
        return _declared(_SPRINGER, shared, "envcountsect" in options) + r"\newtheorem*{claim}{Claim}"
    if name in ("acmart", "aamas"):
        return "" if "acmthm=false" in options else _declared(_ACM, shared=True, by_section=True)
    if name.startswith(("lipics", "oasics")):
        return _declared(_LIPICS, True, "numberwithinsect" in options) + r"\newtheorem*{claim*}{Claim}"
    if name.startswith("siam"):
        return _declared(_SIAM, shared=True, by_section=True)
    if name in ("report", "book", "memoir", "scrreprt", "scrbook", "amsbook"):
        return r"\def\thesection{\thechapter.\arabic{section}}"
    return r"\def\thesection{\Roman{section}}" if name == "ieeetran" else ""


def _declared(names: tuple[str, ...], shared: bool, by_section: bool) -> str:
    within = "[section]" * by_section
    others = (
        rf"{{{name}}}[theorem]{{{name.title()}}}" if shared else f"{{{name}}}{{{name.title()}}}{within}"
        for name in names[1:]
    )
    return "".join(rf"\newtheorem{each}" for each in (f"{{theorem}}{{Theorem}}{within}", *others))
