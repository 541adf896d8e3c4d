"""Cut a matrix into cells, as numpy, Julia, MATLAB or Python prints or types it."""

from __future__ import annotations

import re

from fair.errors import InputError
from fair.files.grids import Grid, Row, count_runs, require_few_cells

_OPENING = re.compile(r"\s*(?:[A-Za-z_]\w*\s*=\s*)?(?:[A-Za-z_][\w.]*(?:\{[\w{}]*\})?\(?\s*)?(?=[\[({]\s*[\[({\d.+-])")
_CLOSING = re.compile(r"(?:,\s*(?:dtype|shape)=[^\[\]]*)?[\s);]*")
_PRINTED_BY_JULIA = re.compile(r"\s*(\d+)[×x](\d+) (?:Matrix|Array)\{.*\}:\n")
_FRACTION = re.compile(r"(?:Fraction|Rational)\(\s*(-?\d+)\s*,\s*(\d+)\s*\)")
_BRACKETS = str.maketrans("({)}", "[[]]")


def read_matrix(text: str) -> Grid | None:
    """None if the text is not one matrix."""
    if printed := _PRINTED_BY_JULIA.match(text):
        _require_size(text)
        lines = [printed[1] + " " + printed[2], *text[printed.end() :].split("\n")]
    else:
        opening = _OPENING.match(text[:1000])
        lines = _rows_in_brackets(text[opening.end() :]) if opening else []
    if not lines:
        return None
    rows = [Row(k, line.replace("//", "/").replace(",", " ").split()) for k, line in enumerate(lines, 1)]
    if any(cell in ("...", "…", "⋮") for row in rows for cell in row.cells):
        raise InputError("the matrix was printed with some values left out; print it in full, or save it as CSV")
    return Grid([row for row in rows if row.cells], "a matrix", is_bare=True, decimal=".")


def _require_size(text: str) -> None:
    require_few_cells(count_runs(text, " \t\n,;[](){}"))


def _rows_in_brackets(text: str) -> list[str]:
    end = text.rfind({"[": "]", "(": ")", "{": "}"}[text[0]])
    if end < 0 or not _CLOSING.fullmatch(text, end + 1) or '"' in text:
        return []
    _require_size(text)
    inside = _FRACTION.sub(r"\1/\2", text[1:end]).translate(_BRACKETS)
    if "[" not in inside and "]" not in inside:
        return re.split(r"[;\n]", inside)
    row = re.compile(r"\[([^\[\]]*)\]")
    return [] if row.sub("", inside).strip(" \t\n,") else row.findall(inside)
