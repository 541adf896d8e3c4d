"""Decide, for a table as a whole, which row names the items and which column the agents. No guess is silent."""

from __future__ import annotations

from dataclasses import dataclass, field

from fair.errors import InputError, assumed, quoted
from fair.files import headings
from fair.files.cells import is_formula, is_text, looks_numeric
from fair.files.evidence import Line, share_a_budget, signs_of_labels
from fair.files.grids import SAMPLE, Account, Grid, Options, Row

# With this many signs, beside a word in the corner, numbers are read as labels. With fewer there is only a warning.
_ENOUGH_SIGNS = 2


@dataclass
class Layout:
    """`names` and `values` are places in each row."""

    header: Row | None
    body: list[Row]
    names: int | None
    values: list[int] | range


@dataclass
class _Doubts:
    """Of the header and of the names, for one warning that has the flags for both."""

    said: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)

    def add(self, said: str, flag: str) -> None:
        self.said.append(said)
        self.flags.append(flag)

    def warn(self) -> None:
        if self.said:
            assumed(f"{', and '.join(self.said)}; for the other reading, use {' '.join(self.flags)}")


def lay_out(grid: Grid, options: Options, account: Account) -> Layout:
    rows, doubts = grid.rows, _Doubts()
    has_header = _has_header(grid, doubts, account) if options.header is None else options.header
    header = rows.pop(0) if has_header else None
    if not rows:
        raise InputError("there is a header but no values")
    _make_rectangular(header, rows)
    width = len(rows[0].cells)
    aside = _columns_aside(header, rows)
    names = _column_of_names(grid, header, aside, options, doubts, account)
    doubts.warn()
    for k in aside:
        if k != names:
            what = f"column {k + 1}" + (f" ({quoted(header.cells[k])})" if header and header.cells[k] else "")
            account.skip(what, f"{what} was skipped, as it holds no values")
    if header and names is not None and headings.names_items(corner := header.cells[names]) and not options.transpose:
        assumed(f"rows were read as agents though the first column is headed {quoted(corner)}; see --transpose")
    left_out = {*aside, names} - {None}
    values = range(len(left_out), width) if left_out <= {0} else [k for k in range(width) if k not in left_out]
    if not values:
        raise InputError(f"row {rows[0].number}: no values beside {quoted(rows[0].cells[0])}; see --delimiter")
    return Layout(header, rows, names, values)


def _has_header(grid: Grid, doubts: _Doubts, account: Account) -> bool:
    first, below = grid.rows[0], [row.cells[:SAMPLE] for row in grid.rows[1:SAMPLE]]
    corner, *rest = first.cells[:SAMPLE]
    # A word over a column of remarks says nothing of the row.
    telling = [
        (k, cell) for k, cell in enumerate(rest, 1) if cell and not _is_beside_values(cell, _column(below, k))
    ] or [(k, cell) for k, cell in enumerate(rest, 1) if cell]
    words = [k for k, cell in telling if not looks_numeric(cell)]
    is_labelled = headings.is_label(corner) or (not corner and not all(looks_numeric(row[0]) for row in below))
    if not is_labelled and any(is_formula(first.cells[k]) for k in words) and not any(map(is_text, rest)):
        return False
    if (not rest or len(words) == len(telling) > 0) and not looks_numeric(corner):
        return True
    if words and not (is_labelled or not corner):
        account.needs.append(
            f"row {first.number}, column {words[0] + 1}: {quoted(first.cells[words[0]])} is not a number; "
            "if this row names the items, use --header"
        )
        return True
    is_short = bool(below) and len(grid.rows[1].cells) == len(first.cells) + 1
    has_corner = not looks_numeric(corner)
    cells = [cell for _, cell in telling] if has_corner else [corner, *rest]
    body = [row[has_corner or is_short :] for row in below]
    signs = signs_of_labels(Line(corner, cells, _column(below, 0), body))
    if not has_corner and not signs and corner == "0":
        signs = signs_of_labels(Line("", rest, [], [row[1:] for row in below]))
    if signs and share_a_budget(body) and not share_a_budget([cells, *body]):
        signs.append("does not sum as the rest do")
    signs += ["is set apart by a rule"] * (grid.has_rule and len(set(cells)) == len(cells))
    is_sure = is_labelled or (signs and (not corner or is_short))
    if is_sure or (has_corner and len(signs) >= _ENOUGH_SIGNS):
        doubts.add(f"row {first.number} was read as a header of item numbers", "--no-header")
        return True
    if signs and below:
        doubts.add(f"row {first.number} {' and '.join(signs)} but was read as values", "--header")
    return False


def _column(rows: list[list[str]], k: int) -> list[str]:
    return [row[k] if k < len(row) else "" for row in rows]


def _is_beside_values(first: str, below: list[str]) -> bool:
    if headings.is_total(first):
        return True
    return is_text(first) and bool(below) and not any(looks_numeric(cell) or is_formula(cell) for cell in below)


def _make_rectangular(header: Row | None, rows: list[Row]) -> None:
    if header and len(header.cells) == len(rows[0].cells) - 1:
        starts = [row.cells[0] for row in rows[:SAMPLE]]
        if not looks_numeric(starts[0]) or signs_of_labels(Line("", starts, [], [])):
            header.cells.insert(0, "")
    first = header or rows[0]
    # A row may stop short of a last column of remarks, or have a remark that the others lack.
    least = most = len(first.cells)
    if (header and headings.is_remark(header.cells[-1])) or (not header and most > 2 and is_text(first.cells[-1])):
        least -= 1
    elif any(len(row.cells) == most + 1 and is_text(row.cells[-1]) for row in rows[:SAMPLE]):
        most += 1
    for row in rows:
        if len(row.cells) != most:
            if len(row.cells) != least:
                raise InputError(
                    f"row {row.number} has {len(row.cells)} cells, but row {first.number} has {len(first.cells)}"
                )
            row.cells.append("")
    if header and len(header.cells) < most:
        header.cells.append("")


def _columns_aside(header: Row | None, rows: list[Row]) -> list[int]:
    """Those after the first that hold remarks or further names, and the first if it is headed as a remark."""
    width = len(rows[0].cells)

    def holds_text(k: int) -> bool:
        cells = (row.cells[k] for row in rows if row.cells[k])
        return is_text(next(cells, "")) and all(map(is_text, cells))

    def is_headed_so(k: int) -> bool:
        if header is None or not (heading := header.cells[k]):
            return False
        if headings.is_remark(heading):
            cells = [row.cells[k] for row in rows[:SAMPLE] if row.cells[k]]
            return not cells or not all(map(looks_numeric, cells))
        is_id = heading.lower().endswith("id")
        return k > 0 and headings.names_agents(heading) and (is_id or holds_text(k))

    near_an_edge = sorted({*range(min(width, SAMPLE)), *range(max(0, width - SAMPLE), width)})
    aside = set(filter(is_headed_so, near_an_edge))
    # Text between two columns of values is more likely a slip.
    for inwards in (range(width - 1, 0, -1), range(1, width) if header and (0 in aside or holds_text(0)) else ()):
        for k in inwards:
            if k not in aside and not holds_text(k):
                break
            aside.add(k)
    return sorted(aside)


def _column_of_names(
    grid: Grid, header: Row | None, aside: list[int], options: Options, doubts: _Doubts, account: Account
) -> int | None:
    """The first, unless a later one is headed "name" or the like and says more."""
    if options.row_names is False:
        return None
    titles, cells = header.cells if header else [], grid.rows[0].cells
    headed = [k for k in aside if titles and headings.names_agents(titles[k])]
    written = [k for k in headed if is_text(cells[k])]
    if 0 in aside and not options.row_names:
        return next((k for k in (*written, *aside) if not headings.is_remark(titles[k])), None)
    if not (options.row_names or _first_is_names(grid, header, aside, _Doubts() if written else doubts, account)):
        return next(iter(written or headed), None)
    if written and not (is_text(cells[0]) and headings.names_agents(titles[0])):
        aside.insert(0, 0)
        return written[0]
    return 0


def _first_is_names(grid: Grid, header: Row | None, aside: list[int], doubts: _Doubts, account: Account) -> bool:
    rows, corner = grid.rows[:SAMPLE], header.cells[0] if header else None
    is_labelled = corner is not None and (not corner or headings.is_label(corner))
    rows = [row for row in rows if not headings.is_total(row.cells[0])] or rows
    cells = [row.cells[0] for row in rows if row.cells[0]]
    if not any(map(looks_numeric, cells)):
        if not is_labelled and any(map(is_formula, cells)):
            return False
        if grid.is_bare and not header and cells:
            doubts.add("the first column of the matrix was read as names", "--no-row-names")
        elif not header and _may_end_in_values(cells):
            assumed(f"{quoted(cells[0])} was read as a name; if it ends in a value, put the delimiter before that")
        return bool(cells) or bool(corner and is_labelled)
    others = [k for k in range(1, min(len(rows[0].cells), SAMPLE)) if k not in aside]
    body = [[row.cells[k] for k in others] for row in rows]
    signs = signs_of_labels(Line(corner or "", cells, [header.cells[k] for k in others] if header else [], body))
    if others and len(set(cells)) == len(cells) and share_a_budget(body) and all(map(str.isdigit, cells)):
        signs.append("is beside rows of equal sums")
    if is_labelled or (header and others and len(signs) >= _ENOUGH_SIGNS):
        doubts.add("the numbers of the first column were read as names", "--no-row-names")
        return True
    if signs and others:
        doubts.add(f"the first column {' and '.join(signs)} but was read as values", "--row-names")
        # It will not be read, if a flag for the header is needed: so name this one too.
        account.needs += ["if the first column names the agents, use --row-names"] * bool(account.needs)
    return False


def _may_end_in_values(names: list[str]) -> bool:
    """As "Ann 5" and "Bo 0" do, and "Agent 1" and "Agent 2" do not."""
    stems, _, ends = zip(*(name.rpartition(" ") for name in names), strict=True) if names else ((), (), ())
    return len(set(stems)) > 1 and all(map(looks_numeric, ends)) and not signs_of_labels(Line("", ends, [], []))
