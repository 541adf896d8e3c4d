"""Cut delimited text, LaTeX tables and spreadsheets into rows of text cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fair.errors import InputError, assumed, quoted, unknown_name
from fair.files.cells import looks_numeric
from fair.rows import require_size

MAX_UNPACKED = 256 << 20
_DELIMITERS = ("\t", ";", "|", ",", " ")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))


class Row(NamedTuple):
    number: int
    cells: list[str]


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quotation mark left open?") from None


def _numeric_share(sample: list[str], delimiter: str) -> float:
    rows = [[cell for cell in row.cells if cell] for row in _split(sample, delimiter)]
    if all(len(cells) < 2 for cells in rows):
        return -1
    return sum(looks_numeric(cell) for cells in rows for cell in cells) / sum(map(len, rows))


def delimited(text: str, delimiter: str | None) -> list[Row]:
    """CSV, TSV, a Markdown table or a whitespace matrix. The delimiter is the one that leaves most cells numeric."""
    lines = io.StringIO(text.translate(_INVISIBLE)).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n?', lines[0], re.IGNORECASE)):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is None:
        sample = [line[:2000] for line in lines[:60] if line.strip()]
        # Spaces occur inside names and numbers, so they count only where no stronger delimiter does.
        marked = bool(sample) and any(mark in sample[-1].strip() for mark in "\t;|")
        delimiter = max(_DELIMITERS[: -1 if marked else None], key=lambda candidate: _numeric_share(sample, candidate))
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"the delimiter must be one character, tab or space, not {quoted(delimiter)}")
    if delimiter == "|":
        lines = ["" if re.fullmatch(r"[\s|:+-]+", line) else line for line in lines]
    return list(_split(lines, delimiter))


def is_latex(text: str) -> bool:
    return "&" in text and bool(re.search(r"\\begin\s*\{|\\\\\s*(?:\\\w+\s*)?$|&.*\\\\.*&", text[:5000], re.MULTILINE))


_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_TABLE = re.compile(r"\\begin\s*\{(tabular[x*]?|array|longtable|(?:[pbBvV]|small)?matrix\*?)\}(?:\[\w*\])?")
_RULES = re.compile(rf"\\(?:hline|toprule|midrule|bottomrule)\b|\\(?:cline|cmidrule)(?:\(\w*\))?{_GROUP}")
_FRACTION = re.compile(r"\\(?:[dtcs]|nice)?frac\s*(?:\{([^{}]*)\}|(\d))\s*(?:\{([^{}]*)\}|(\d))")
_STYLE = re.compile(
    r"\\(?:text(?:bf|it|rm|sf|tt|sc)?|math(?:bf|it|rm|sf)|emph|bm|boldsymbol|boxed|underline|bfseries|bf|displaystyle)\b"
    r"|\\(?:cellcolor|rowcolor|textcolor|color)\{[^{}]*\}|\\multicolumn\{1\}\{[^{}]*\}|\\[(),;!]|(?<!\\)\$"
)


def latex(text: str) -> list[Row]:
    """The body of a tabular, array or matrix environment, or bare rows of one."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    starts = list(_TABLE.finditer(text))
    if len(starts) > 1:
        raise InputError(f"there are {len(starts)} LaTeX tables; keep the one that holds the values")
    if starts:
        kind, text = starts[0][1], text[starts[0].end() :].split("\\end", 1)[0]
        specifications = 0 if "matrix" in kind else 2 if kind in ("tabularx", "tabular*") else 1
        text = re.sub(rf"^(?:\s*{_GROUP}){{{specifications}}}", "", text)
    lines = re.split(r"\\\\(?:\[[^\]]*\])?", _RULES.sub("", text))
    return [Row(k + 1, [_latex_cell(cell) for cell in re.split(r"(?<!\\)&", line)]) for k, line in enumerate(lines)]


def _latex_cell(cell: str) -> str:
    # The space keeps a mixed number such as 1\frac12 from being read as 11/2.
    cell = _FRACTION.sub(lambda part: f" {part[1] or part[2]}/{part[3] or part[4]}", _STYLE.sub("", cell))
    cell = re.sub(r"\\([%&_#$ ])", r"\1", re.sub(r"[{}]", "", cell).replace("~", " "))
    return re.sub(r"^- ", "-", " ".join(cell.split()))


def spreadsheet(data: bytes, sheet: str | None) -> list[Row]:
    """One sheet of an .xlsx file; by default the first that holds a number."""
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED:
            raise InputError(f"the workbook unpacks past the size limit of {MAX_UNPACKED >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if sheet is not None and sheet not in book.sheetnames:
            raise unknown_name("sheet", sheet, book.sheetnames)
        for page in book.worksheets if sheet is None else [book[sheet]]:
            page.reset_dimensions()
            rows = []
            for number, cells in enumerate(page.iter_rows(values_only=True), 1):
                require_size(number, len(cells))
                rows.append(Row(number, ["" if cell is None else str(cell).strip() for cell in cells]))
            if sheet is not None or any(looks_numeric(cell) for row in rows for cell in row.cells):
                if sheet is None and len(book.worksheets) > 1:
                    assumed(f"read the sheet {quoted(page.title)}; choose another with --sheet")
                width = max((len(row.cells) for row in rows), default=0)
                return [Row(number, cells + [""] * (width - len(cells))) for number, cells in rows if any(cells)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"not a readable .xlsx workbook: {error}") from None
    return []
