"""Numbers as people type them into tables: decimal commas, grouped thousands, fractions, percentages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from fair.errors import InputError, assumed, quoted
from fair.numbers import to_fraction

_NUMERIC = re.compile(
    r"[+\-−]?(?:[.,]?\d(?:[\d.,]|[\s'’]\d{3})*(?:e[+-]?\d+)?(?:\s*[/⁄]\s*[\d.,]+)?\s*%?|[¼-¾⅐-⅞∞]|nan|inf|infinity)",
    re.IGNORECASE,
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def looks_numeric(cell: str) -> bool:
    """Whether the cell is meant as a value, even a bad one such as NaN, and not as a name."""
    return bool(_NUMERIC.fullmatch(cell))


def decimal_mark(cells: Iterable[tuple[str, str]]) -> str:
    """Tell "." from "," by the cells that can be read only one way. Takes (place, cell) pairs."""
    settled: dict[str, tuple[str, str]] = {}
    doubtful: dict[str, tuple[str, str]] = {}
    for place, cell in cells:
        marks = re.findall("[.,]", cell.partition("/")[0] if re.search("[.,].*/", cell) else cell)
        if not marks or not looks_numeric(cell):
            continue
        if _EITHER_WAY.fullmatch(cell):
            doubtful.setdefault(marks[0], (place, cell))
        else:
            grouping = len(marks) > 1 and len(set(marks)) == 1
            settled.setdefault({".": ",", ",": "."}[marks[-1]] if grouping else marks[-1], (place, cell))
    if len(settled) == 2:
        (here, one), (there, other) = settled.values()
        raise InputError(f"{there}: {quoted(other)} has another decimal mark than {quoted(one)} in {here}")
    if settled:
        return next(iter(settled))
    if "," in doubtful:
        place, cell = doubtful[","]
        raise InputError(f"{place}: the comma of {quoted(cell)} may mark decimals or thousands; say with --decimal")
    if doubtful:
        place, cell = doubtful["."]
        assumed(f"{place}: the point of {quoted(cell)} was read as a decimal mark; --decimal , makes it thousands")
    return "."


def read_cell(cell: str, mark: str) -> int | Fraction:
    if cell.isascii() and cell.isdigit() and len(cell) < 20:
        return int(cell)
    # NFKC spells out ½ and full-width digits, but would also turn 1½ into 11/2 and 2² into 22.
    text = unicodedata.normalize("NFKC", cell) if len(cell) == 1 or looks_numeric(cell) else cell
    grouping = rf"[\s'’{'.' if mark == ',' else ','}]"
    if grouped := re.match(rf"[+-]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?![\d/])", text):
        text = re.sub(grouping, "", grouped[0]) + text[grouped.end() :]
    if mark == "," and "." in text:
        raise InputError(f"{quoted(cell)} is not a number with a decimal comma")
    return to_fraction(text.replace(mark, "."))
