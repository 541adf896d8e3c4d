"""The words for what a run covers of a paper, and for a fact sheet, which all formats share."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from symbolic.algebra.display import show
from symbolic.algebra.terms import Term
from verify.results import Verdict, how_to_read
from verify.scope import runs
from verify.text import Panel, aligned, counted, panels, panels_of
from verify.verdicts.paper import Covered, Draft, FactSheet, PaperCoverage, Standing
from verify.verdicts.reports import ClaimResult, Report
from verify.verdicts.rules import weakest

UNFINISHED = "?"


def tally(paper: PaperCoverage) -> str:
    """Such as "34 statements: 20 checked, 14 not stated"."""
    counts = Counter(entry.standing for entry in paper.statements)
    parts = [f"{counts[Standing.STATED]} checked", f"{counts[Standing.NOT_STATED] + counts[Standing.NEW]} not stated"]
    in_part = sum(entry.standing is Standing.STATED and entry.is_partly_stated for entry in paper.statements)
    parts[0] += f" ({in_part} of them in part)" * bool(in_part)
    parts[1] += f" ({counts[Standing.NEW]} of them new)" * bool(counts[Standing.NEW])
    parts += [f"{counts[Standing.SKIPPED]} not run"] * bool(counts[Standing.SKIPPED])
    return f"{counted(len(paper.statements), 'statement')}: {', '.join(parts)}"


def failures(report: Report) -> list[tuple[str, str]]:
    """What fails the run and belongs to no verdict, each after the claim or the statement that it is about."""
    found = []
    if paper := report.paper:
        for entry in paper.entries:
            opening = f"the wording of {entry.title} has changed ({entry.where})"
            found += [(claim, f"{opening}: {change}") for claim, change in entry.changes]
        found += [(claim, f"the paper no longer has this: {quote}") for claim, quote in paper.gone]
    if report.lacks_statements:
        names = [*(each.id for each in report.unstated), *(each.title for each in new_in(report) if each.is_statement)]
        found.append(("", f"the run requires a verdict, and these are not stated: {', '.join(names)}"))
    return found


def new_in(report: Report) -> list[Covered]:
    return [entry for entry in report.paper.entries if entry.standing is Standing.NEW] if report.paper else []


def counts_for_the_headline(report: Report) -> list[tuple[int, str, str]]:
    entries = report.paper.entries if report.paper else ()
    return [
        (sum(bool(entry.changes) for entry in entries), "statement", "reworded"),
        (len(report.paper.gone) if report.paper else 0, "claim", "no longer in the paper"),
        (len(report.refused), "slip", "in what was passed over"),
        (len(report.unstated), "claim", "not stated"),
        (sum(entry.is_statement for entry in new_in(report)), "statement", "new"),
    ]


def claims_of(entry: Covered, report: Report) -> list[ClaimResult]:
    return [claim for claim in report if claim.id in entry.stated_by]


def states_a_statement(claim: ClaimResult, report: Report) -> bool:
    return report.paper is not None and any(claim.id in entry.stated_by for entry in report.paper.statements)


def standing_of(entry: Covered, report: Report) -> str:
    """A verdict is given only for the words that the paper has now, and for all that states them."""
    if entry.changes:
        return "reworded"
    if entry.standing is not Standing.STATED:
        return str(entry.standing)
    return verdict_of_all(claims_of(entry, report), entry.is_partly_stated)


def is_faulty(entry: Covered, report: Report) -> bool:
    return bool(entry.changes) or any(claim.errors for claim in claims_of(entry, report))


def verdict_of_all(claims: Sequence[ClaimResult], is_partly_stated: bool = False) -> str:
    errors, verdict = sum(claim.errors for claim in claims), weakest(claim.verdict for claim in claims)
    in_part = " in part" * (is_partly_stated and verdict.strength > Verdict.UNKNOWN.strength)
    return verdict + in_part + f", {counted(errors, 'error')}" * bool(errors)


def by_label(report: Report) -> dict[str, str]:
    """The verdict of each statement that has a label, or why it has none."""
    words = {each.label: str(Standing.NOT_STATED) for each in report.unstated}
    labels = (claim.label for claim in report)
    words |= {label: verdict_of_all([c for c in report if c.label == label], label in words) for label in labels}
    words |= dict.fromkeys(report.labels_not_run, str(Standing.SKIPPED))
    words |= {entry.label: standing_of(entry, report) for entry in (report.paper.entries if report.paper else ())}
    return {label: text for label, text in words.items() if label}


class Table(NamedTuple):
    """Its first row and column are headings."""

    caption: str
    cells: list[list[str]]


def _number(value: Term | None) -> str:
    return UNFINISHED if value is None else show(value).replace("eps", "ε")


def bundle_text(items: Sequence[int]) -> str:
    return f"{{{runs(items) if len(items) > 8 else ', '.join(map(str, items))}}}"


def matrix_of(sheet: FactSheet) -> list[Panel[Any]]:
    return panels(sheet.rows, sheet.instance.setting, show) if sheet.rows else panels_of(sheet.instance)


def remarks_on(sheet: FactSheet) -> list[str]:
    setting = sheet.instance.setting
    point = ", ".join(f"{name.replace('eps', 'ε')} = {show(value)}" for name, value in sheet.point.items())
    lines = [f"all is measured at {point}, and a formula is sure only there"] * bool(point)
    lines += ["the numbers are costs"] * setting.chores
    lines += how_to_read(sheet.instance, "only a welfare below is in those units")
    optimal = ", ".join(map(bundle_text, sheet.optimal))
    which = f"the {'least' if setting.chores else 'best'} {setting.welfare} {'cost' if setting.chores else 'welfare'}"
    lines.append(f"{which} is {_number(sheet.optimum)}" + f", at ({optimal})" * bool(optimal))
    numbers = [sheet.optimum, sheet.total, *sheet.counts.values(), *(x for row in sheet.shares.values() for x in row)]
    is_open = None in numbers or any(len(each.meets) < len(sheet.counts) for each in sheet.allocations)
    return lines + [f"{UNFINISHED} marks what was not found within the limit on work"] * is_open


def tables_of(sheet: FactSheet) -> list[Table]:
    agents = [f"agent {i + 1}" for i in range(sheet.instance.n)]
    shares = [[name, *(_number(values[i]) for values in sheet.shares.values())] for i, name in enumerate(agents)]
    tables = [Table("Shares", [["", *sheet.shares], *shares])]
    total = "cost" if sheet.instance.setting.chores else "welfare"
    for named in sheet.allocations:
        header = ["", "bundle", "size", *(f"{named.name}[{k + 1}] to her" for k in range(len(agents)))]
        held = zip(agents, named.bundles, named.worth, strict=True)
        rows = [[name, bundle_text(bundle), str(len(bundle)), *map(_number, worth)] for name, bundle, worth in held]
        tables.append(Table(f"Allocation {named.name}, with {total} {_number(named.welfare)}", [header, *rows]))
    answers = {True: "yes", False: "no", None: UNFINISHED}
    rows = [[named.name, *(answers[named.meets.get(name)] for name in sheet.counts)] for named in sheet.allocations]
    counts = [UNFINISHED if count is None else f"{count:,}" for count in (sheet.total, *sheet.counts.values())]
    return [*tables, Table("Notions", [["", *sheet.counts], *rows, [f"of {counts[0]} allocations", *counts[1:]]])]


def sheet_lines(sheet: FactSheet) -> list[str]:
    lines = [line for panel in matrix_of(sheet) for line in aligned(panel.cells(_number))] + remarks_on(sheet)
    for caption, cells in tables_of(sheet):
        lines += aligned([[caption, *cells[0][1:]], *cells[1:]]) if len(caption) < 10 else [caption, *aligned(cells)]
    return lines


def draft_lines(draft: Draft, paper: Path, is_an_update: bool) -> list[str]:
    found = [(draft.statements, "statement"), (draft.instances, "instance"), (draft.definitions, "definition")]
    counts = ", ".join(counted(*each) for each in found)
    command = shlex.join(["fairbound", "check", str(draft.file), "--paper", str(paper)])
    if not is_an_update:
        return [
            f"Wrote {draft.file}: {counts}; {draft.proposals} with a proposed formula.",
            f"Check it with: {command}",
        ]
    changes = {"Added": draft.added, "Reworded, to be read again": draft.reworded, "No longer in the paper": draft.gone}
    lines = [f"{what}: {', '.join(ids)}" for what, ids in changes.items() if ids]
    return [f"{draft.file} is up to date with the paper: {counts}.", *lines]
