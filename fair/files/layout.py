"""Find the title, header, names, totals and values in a grid of cells, and never guess in silence."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from fair.errors import NEGATIVE_HINT, InputError, assumed, quoted
from fair.files.cells import decimal_mark, looks_numeric, read_cell
from fair.files.grids import Row
from fair.rows import require_size

_AGENT_WORD = re.compile(r"(?:agent|name|player|person|student|bidder|id)s?(?:\s*[/\\].*)?", re.IGNORECASE)
_ITEM_WORD = re.compile(r"(?:item|good|chore|object|course|task)s?", re.IGNORECASE)
_TOTAL_WORD = re.compile(r"(?:grand )?totals?:?|sums?:?|summe|gesamt|Σ", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The user's word on what a table leaves open. None lets the reader decide, and say so."""

    header: bool | None = None
    row_names: bool | None = None
    totals: bool | None = None
    decimal: str | None = None
    empty_as_zero: bool = False
    transpose: bool = False
    mixed: bool = False


@dataclass
class Table:
    values: list[list[int | Fraction]]
    row_names: list[str] | None
    column_names: list[str] | None


def read_table(grid: list[Row], layout: Layout) -> Table:
    rows = _without_empty_columns(_without_titles([row for row in grid if any(row.cells)]))
    header = rows.pop(0) if _has_header(rows, layout) else None
    if not rows:
        raise InputError("there is a header but no values")
    if header and len(header.cells) == len(rows[0].cells) - 1 and not looks_numeric(rows[0].cells[0]):
        header.cells.insert(0, "")
    first = header or rows[0]
    for row in rows:
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but row {first.number} has {len(first.cells)}"
            )
    require_size(len(rows), len(first.cells))
    if header:
        _bring_names_forward(header, rows)
    skip = int(_has_row_names(rows, header, layout))
    if skip == len(first.cells):
        raise InputError(f"row {rows[0].number}: no values beside {quoted(rows[0].cells[0])}; see --delimiter")
    table = Table(
        _values(rows, skip, layout),
        [row.cells[0] or str(k + 1) for k, row in enumerate(rows)] if skip else None,
        [name or str(k + 1) for k, name in enumerate(header.cells[skip:])] if header else None,
    )
    _drop_totals(table, layout.totals)
    if layout.transpose:
        return Table([list(column) for column in zip(*table.values, strict=True)], table.column_names, table.row_names)
    return table


def _without_titles(rows: list[Row]) -> list[Row]:
    if not rows:
        raise InputError("the file holds no values")
    width = len(rows[-1].cells)
    while len(rows) > 1:
        filled = [cell for cell in rows[0].cells if cell]
        alone = len(filled) == 1 and rows[0].cells[0] and not looks_numeric(filled[0]) and width > 1
        words = abs(len(rows[0].cells) - width) > 1 and not looks_numeric(filled[0]) and _is_prose(rows)
        if not (alone or words or (filled[0].startswith("# ") and len(rows[0].cells) != width)):
            break
        assumed(f"row {rows[0].number} ({quoted(' '.join(filled))}) was skipped as a title")
        rows = rows[1:]
    return rows


def _is_prose(rows: list[Row]) -> bool:
    """Whether the first row is words that the delimiter happened to cut, and not a ragged row of values."""
    return sum(map(looks_numeric, rows[0].cells)) * 2 < len(rows[0].cells)


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """Drop the empty margins that spreadsheets and trailing delimiters leave."""
    left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    right = max(len(row.cells) - next(k for k, cell in enumerate(reversed(row.cells)) if cell) for row in rows)
    return [Row(row.number, row.cells[left:right]) for row in rows]


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))


def _has_header(rows: list[Row], layout: Layout) -> bool:
    if layout.header is not None:
        return layout.header
    number, (corner, *rest) = rows[0]
    words = [k for k, cell in enumerate(rest) if cell and not looks_numeric(cell)]
    if (not rest or len(words) == sum(map(bool, rest)) > 0) and not looks_numeric(corner):
        return True
    if words:
        raise InputError(
            f"row {number}, column {words[0] + 2}: {quoted(rest[words[0]])} is not a number; "
            "if this row names the items, use --header"
        )
    below = [row.cells[0] for row in rows[1:]]
    labelled = _AGENT_WORD.fullmatch(corner) or _ITEM_WORD.fullmatch(corner)
    unlabelled = not corner and (_counts_up(rest) or not all(map(looks_numeric, below)))
    short = bool(below) and len(rows[1].cells) == len(rest) + 2 and _counts_up([corner, *rest])
    if labelled or unlabelled or (short and not looks_numeric(below[0])):
        assumed(f"row {number} was read as a header of item numbers; --no-header reads it as values")
        return True
    if _counts_up([corner, *rest]) or (_counts_up(rest) and not looks_numeric(corner)):
        assumed(f"row {number} counts up but was read as values; --header reads it as item numbers")
    return False


def _bring_names_forward(header: Row, rows: list[Row]) -> None:
    """A later column that is headed "agent" or the like, and holds no number, names the rows."""
    for k, title in enumerate(header.cells):
        if _AGENT_WORD.fullmatch(title) and not any(looks_numeric(row.cells[k]) for row in rows):
            for row in (header, *rows):
                row.cells.insert(0, row.cells.pop(k))
            return


def _has_row_names(rows: list[Row], header: Row | None, layout: Layout) -> bool:
    corner = header.cells[0] if header else None
    if corner and _ITEM_WORD.fullmatch(corner) and not layout.transpose:
        assumed(f"rows were read as agents though the first column is headed {quoted(corner)}; see --transpose")
    if layout.row_names is not None:
        return layout.row_names
    column = [row.cells[0] for row in rows]
    numeric = [looks_numeric(cell) for cell in column if cell and not _TOTAL_WORD.fullmatch(cell)]
    if not any(numeric):
        return any(column) or bool(_AGENT_WORD.fullmatch(corner or ""))
    if corner is not None and (not corner or _AGENT_WORD.fullmatch(corner) or _ITEM_WORD.fullmatch(corner)):
        assumed("the numbers of the first column were read as names; --no-row-names reads them as values")
        return True
    if _counts_up(column):
        assumed("the first column counts up but was read as values; --row-names reads it as names")
    return False


def _values(rows: list[Row], skip: int, layout: Layout) -> list[list[int | Fraction]]:
    if layout.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be . or , and not {quoted(layout.decimal)}")
    mark = layout.decimal or decimal_mark(
        (f"row {row.number}, column {k + 1}", cell)
        for row in rows
        for k, cell in enumerate(row.cells)
        if k >= skip and not cell.isdigit()
    )

    def read(row: Row, k: int) -> int | Fraction:
        cell = row.cells[k]
        try:
            if not cell and not layout.empty_as_zero:
                raise InputError("the cell is empty; --empty-as-zero reads it as 0")
            value = read_cell(cell or "0", mark)
            if value < 0 and not layout.mixed:
                raise InputError(f"{cell} is negative; {NEGATIVE_HINT}")
        except InputError as error:
            hint = "; if this column names the agents, use --row-names" if k == 0 and cell[:1].isalpha() else ""
            raise InputError(f"row {row.number}, column {k + 1}: {error}{hint}") from None
        return value

    return [[read(row, k) for k in range(skip, len(row.cells))] for row in rows]


def _drop_totals(table: Table, totals: bool | None) -> None:
    if totals is False:
        return
    values = table.values
    row_sums = len(values) > 1 and all(2 * column[-1] == sum(column) for column in zip(*values, strict=True))
    column_sums = len(values[0]) > 1 and all(2 * row[-1] == sum(row) for row in values)
    # A bundle may well be worth the sum of the columns before it.
    column_sums = column_sums and not (table.column_names and re.search("[{+]", table.column_names[-1]))
    drop_row = _is_total("row", table.row_names, row_sums, len(values), totals)
    drop_column = _is_total("column", table.column_names, column_sums, len(values[0]), totals)
    if totals and not (drop_row or drop_column):
        raise InputError("--totals was given, but neither the last row nor the last column holds totals")
    if drop_row:
        del values[-1], (table.row_names or [""])[-1]
    if drop_column:
        del (table.column_names or [""])[-1]
        for row in values:
            del row[-1]


def _is_total(axis: str, names: list[str] | None, sums_match: bool, count: int, totals: bool | None) -> bool:
    named = names is not None and bool(_TOTAL_WORD.fullmatch(names[-1]))
    if totals:
        return named or (sums_match and count > 2)
    if named and not sums_match:
        raise InputError(f"the last {axis} is named as a total but is not the sum; say --totals or --no-totals")
    if named:
        assumed(f"the last {axis} holds totals and was left out; --no-totals keeps it")
    elif sums_match and count > 2:
        assumed(f"the last {axis} is the sum of the others but was read as values; --totals leaves it out")
    return named
