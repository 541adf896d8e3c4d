"""The table of verdicts for a terminal. Only the first line of a claim has text in the margin."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.segment import Segment
from rich.text import Text

from verify.report import hunts
from verify.report.wording import standing, whether_kept
from verify.results import Verdict
from verify.text import plain
from verify.verdicts.reports import ClaimResult

COLOURS = {
    Verdict.PROVED: "bold green",
    Verdict.BOUNDED: "cyan",
    Verdict.TESTED: "blue",
    Verdict.UNKNOWN: "yellow",
    Verdict.REFUTED: "bold red",
}
_GAP, _INDENT, _LONGEST_ID, _NARROWEST = 2, 4, 20, 20


def colour_of(verdict: Verdict, errors: int) -> str:
    return "red" if errors else COLOURS[verdict]


@dataclass(frozen=True)
class _Row:
    verdict: Text
    id: str
    statements: Sequence[str]
    covered: Sequence[str]
    further: str


def _row(claim: ClaimResult) -> _Row:
    first, *others = claim.statements
    statements = [f"{claim.scope}: {first}" if claim.scope else first, *others]
    is_known = claim.known and claim.verdict is Verdict.REFUTED
    verdict = f"{claim.verdict} (known){whether_kept(claim)}" if is_known else standing(claim)
    covered = [*claim.coverage, *hunts.of_claim(claim)]
    return _Row(
        Text(verdict, colour_of(claim.verdict, claim.errors)),
        plain(claim.id),
        [*map(plain, statements)],
        [*map(plain, covered)],
        plain(claim.further),
    )


@dataclass(frozen=True)
class VerdictTable:
    """What a claim covers stands beside it if that fits on one line, and otherwise indented below it."""

    claims: Sequence[ClaimResult]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text | Segment]:
        rows = list(map(_row, self.claims))
        verdicts = max(len(row.verdict) for row in rows) + _GAP
        ids = min(max(cell_len(row.id) for row in rows), _LONGEST_ID) + _GAP
        room = max(options.max_width - verdicts - ids, _NARROWEST)
        short = [cell_len(row.statements[0]) for row in rows if len(row.statements) == len(row.covered) == 1]
        beside = max((width for width in short if 2 * width <= room), default=0) + _GAP
        for row in rows:
            lines = list(_lines(row, beside, room, console))
            if cell_len(row.id) > _LONGEST_ID:
                lines.insert(0, Text())
            margin = Text.assemble(row.verdict, " " * (verdicts - len(row.verdict)), _padded(row.id, ids))
            for line in lines:
                yield margin + line
                margin = Text(" " * (verdicts + ids))
            if row.further:
                # Left to the terminal to wrap, so that it can be copied.
                command = margin + Text(f"{' ' * _INDENT}further: {row.further}", "dim")
                yield from console.render(command, options.update(no_wrap=True, overflow="ignore"))


def _padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _lines(row: _Row, beside: int, room: int, console: Console) -> Iterator[Text]:
    is_single = len(row.statements) == len(row.covered) == 1
    if is_single and cell_len(row.statements[0]) + _GAP <= beside <= room - cell_len(row.covered[0]):
        yield Text.assemble(_padded(row.statements[0], beside), (row.covered[0], "dim"))
        return
    entries = [(Text(line), 0) for line in row.statements] + [(Text(line, "dim"), _INDENT) for line in row.covered]
    for text, indent in entries:
        fits = indent + text.cell_len <= room
        for k, piece in enumerate([text] if fits else text.wrap(console, room - indent - _GAP)):
            piece.rstrip()
            yield Text(" " * (indent + (_GAP if k else 0))) + piece
