"""Read one sheet of an .xlsx file into cells."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fair.errors import InputError, assumed, quoted, unknown_name
from fair.files.cells import Date, Stored, looks_numeric
from fair.files.grids import Account, Grid, Options, Row
from fair.rows import require_size

MAX_UNPACKED = 256 << 20
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col) ([^<>]*\bhidden=[\"'](?:1|true)[\"'][^<>]*)>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(data: bytes, options: Options, account: Account) -> Grid:
    """By default the first visible sheet that holds a number."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"the workbook unpacks past the size limit of {MAX_UNPACKED >> 20} MiB")
        book = _load(data, data_only=True)
        if options.sheet is not None and options.sheet not in book.sheetnames:
            raise unknown_name("sheet", options.sheet, book.sheetnames)
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        for page in visible if options.sheet is None else [book[options.sheet]]:
            # openpyxl does not say what is hidden, or has a formula, while it reads values row by row.
            source = archive.read(page._worksheet_path)
            if _FORMULA.search(source):
                _require_stored_values(page, _load(data, data_only=False)[page.title], _is_never_calculated(archive))
            rows = _rows_of(page)
            if options.sheet is not None or any(looks_numeric(cell) for row in rows for cell in row.cells):
                _account_for_sheets(book, page, options, account)
                return Grid(_as_shown(rows, source, options.hidden, account), f"the sheet {quoted(page.title)}")
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"not a readable .xlsx workbook: {error}") from None
    if hidden := [quoted(page.title) for page in book.worksheets if page not in visible]:
        raise InputError(f"no visible sheet holds a number; to read the hidden {' or '.join(hidden)}, use --sheet")
    return Grid([], "a workbook")


def _load(data: bytes, data_only: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)


def _cells_of(page: Any, values_only: bool) -> Iterator[Any]:
    # The size that a sheet declares may be wrong, or reach to a far cell that is only formatted.
    page.reset_dimensions()
    return page.iter_rows(values_only=values_only)  # type: ignore[no-any-return]


def _is_never_calculated(archive: zipfile.ZipFile) -> bool:
    """A program that writes formulas and cannot work them out stores 0, and asks for a calculation on opening."""
    name = "xl/workbook.xml"
    return name in archive.namelist() and bool(re.search(rb"fullCalcOnLoad=[\"'](?:1|true)", archive.read(name)))


def _require_stored_values(page: Any, formulas: Any, is_never_calculated: bool) -> None:
    for stored_row, typed_row in zip(_cells_of(page, False), _cells_of(formulas, False), strict=True):
        for stored, typed in zip(stored_row, typed_row, strict=True):
            is_missing = stored.data_type == "n" and (
                stored.value is None or (stored.value == 0 and is_never_calculated)
            )
            if typed.data_type == "f" and is_missing:
                raise InputError(
                    f"sheet {quoted(page.title)}, cell {typed.coordinate}: the formula has no stored value; "
                    "open the workbook in a spreadsheet program and save it"
                )


def _rows_of(page: Any) -> list[Row]:
    rows: list[Row] = []
    width = 0
    for number, values in enumerate(_cells_of(page, True), 1):
        if values.count(None) < len(values):
            cells = list(map(_cell, values))
            while cells and not cells[-1]:
                cells.pop()
            rows += [Row(number, cells)] if cells else []
            require_size(len(rows), width := max(width, len(cells)))
    for row in rows:
        row.cells += [""] * (width - len(row.cells))
    return rows


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(str(value).removesuffix(" 00:00:00"))
    return "" if value is None else str(value).strip()


def _account_for_sheets(book: Any, chosen: Any, options: Options, account: Account) -> None:
    others = [page for page in book.worksheets if page is not chosen]
    for page in others:
        account.skip(f"the {'' if page.sheet_state == 'visible' else 'hidden '}sheet {quoted(page.title)}")
    if others and options.sheet is None:
        assumed(f"read the sheet {quoted(chosen.title)}; choose another with --sheet")


def _as_shown(rows: list[Row], source: bytes, reads_hidden: bool | None, account: Account) -> list[Row]:
    from openpyxl.utils import get_column_letter

    hidden: dict[bytes, set[int]] = {b"row": set(), b"col": set()}
    for kind, attributes in _HIDDEN.findall(source) if b"hidden=" in source else ():
        given = {name: int(value) for name, value in re.findall(rb"\b(r|min|max)=[\"'](\d+)", attributes)}
        first = given.get(b"r") or given.get(b"min", 0)
        hidden[kind].update(range(first, min(given.get(b"max", first), first + 20_000) + 1))
    width = len(rows[0].cells) if rows else 0
    lines = [row.number for row in rows if row.number in hidden[b"row"]]
    columns = [k for k in sorted(hidden[b"col"]) if 0 < k <= width and any(row.cells[k - 1] for row in rows)]
    places = [f"row {k}" for k in lines] + [f"column {get_column_letter(k)}" for k in columns]
    if not places or reads_hidden:
        return rows
    listed = ", ".join(places[:5]) + (f" and {len(places) - 5:,} more" if len(places) > 5 else "")
    if reads_hidden is None:
        assumed(f"what is hidden was read too ({listed}); --no-hidden leaves it out, and --hidden keeps it")
        return rows
    account.skip(f"what is hidden ({listed})")
    shown = [k for k in range(width) if k + 1 not in hidden[b"col"]]
    kept = (Row(row.number, [row.cells[k] for k in shown]) for row in rows if row.number not in hidden[b"row"])
    return [row for row in kept if any(row.cells)]
