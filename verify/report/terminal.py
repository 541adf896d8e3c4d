"""Results for a terminal. Every string goes out as rich Text, so that brackets in a name are never markup."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from fair.allocation import Allocation, welfare
from fair.checks import Check
from fair.extremes import Extreme
from fair.instance import Instance
from fair.notions import NOTIONS
from fair.numbers import INF, Ratio, decimal_text
from fair.pricing import NO_PRICES, Price, Prices
from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.semantics.library import built_in
from symbolic.semantics.meanings import named_in
from symbolic.syntax.nodes import Defined
from symbolic.syntax.pseudocode import algorithm_of
from symbolic.syntax.writing import text_of
from verify.outlines.catalogue import Entry
from verify.report import hunts, papers, proofs, wording
from verify.report.verdicts import COLOURS, VerdictTable, colour_of
from verify.results import Finding, Verdict
from verify.text import counted, plain
from verify.verdicts.parts import Part
from verify.verdicts.reports import Recheck, Report

if TYPE_CHECKING:
    from verify.bounded.suprema.best_factor import BestFactor
    from verify.bounded.suprema.supremum import Supremum

PLAIN_WIDTH = 120
NOTATION = (
    "Agent i holds A_i of the items M; u_i is her value and c_i her cost. A condition is for all agents i and k, "
    "and holds if there is no item g to choose. The factor α is 1 unless given, as in MMS(3/4). "
    "The general form applies with entitlements, mixed, partial, feasible or non-additive values."
)
Screen = list[RenderableType]


def _text(line: object, style: str = "") -> Text:
    return Text(plain(line), style)


def _lines(lines: Iterable[str]) -> Text:
    return Text("\n".join(map(plain, lines)))


def _indented(lines: Iterable[str]) -> Screen:
    return [Padding(_text(line), (0, 0, 0, 4), expand=False) for line in lines]


def _table(header: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else _text(cell) for cell in row))
    return table


def as_text(screen: Screen, width: int = PLAIN_WIDTH) -> str:
    stream = io.StringIO()
    console = Console(file=stream, width=width, force_terminal=False, force_jupyter=False, color_system=None)
    for piece in screen:
        console.print(piece, soft_wrap=isinstance(piece, Text), crop=False)
    return "".join(f"{line.rstrip()}\n" for line in stream.getvalue().splitlines())


def render(report: Report) -> str:
    return as_text(check_screen(report))


def check_screen(report: Report, verbose: bool = False) -> Screen:
    screen: Screen = [_text(report.title, "bold")]
    for section, claims in report.sections.items():
        screen += [Text(), _text(section, "bold")] if section else [Text()]
        screen += [_text(wording.tally(claims)), VerdictTable(claims)]
    for claim in report.claims if verbose else ():
        screen += [Text(), _text(f"{claim.id} {claim.title}", "bold")]
        for part in claim.parts:
            screen.append(
                Text.assemble(
                    _text(f"  {part.verdict:8}", COLOURS[part.verdict]), _text(f"{part.kind}: {part.statement}")
                )
            )
            derived = (f"{label} {show(term)}" for label, term in part.derived)
            screen += _indented(
                filter(
                    None,
                    [
                        part.coverage,
                        hunts.of_part(part),
                        *part.details,
                        *(line for step in part.steps if part.by_search for line in step.found),
                        *proofs.dependencies(part),
                        *derived,
                        *(f"assumed: {a}" for a in part.assumed),
                    ],
                )
            )
    screen += _of_the_paper(report)
    if (findings := wording.grouped_findings(report)) or papers.failures(report):
        screen += [Text(), Text("Findings", "bold")]
    screen += [_text(f"{claim} error: {message}".strip(), "red") for claim, message in papers.failures(report)]
    for claims, finding in findings:
        screen += finding_screen(wording.ids_of(claims), finding)
    if examples := [(claim.id, *example) for claim in report.claims for example in wording.examples_of(claim)]:
        screen += [Text(), Text("Examples", "bold")]
    for claim_id, statement, example in examples:
        screen += [_text(f"{claim_id}: {statement}"), *_indented(wording.counterexample_lines(example))]
    if own := dict.fromkeys(defined for claim in report.claims for defined in claim.own_definitions):
        screen += [
            Text(),
            Text("Definitions", "bold"),
            _lines(line for defined in own for line in wording.definition_lines(defined)),
        ]
    remarks = (
        (claim, [claim.note, *wording.assumption_lines(claim), *wording.reading_lines(claim)]) for claim in report
    )
    if notes := [f"{claim.id}: {line}" for claim, lines in remarks for line in lines if line]:
        screen += [Text(), Text("Notes", "bold"), _lines(notes)]
    return [*screen, Text(), _text(wording.headline(report), "bold")]


def finding_screen(claim_ids: str, finding: Finding) -> Screen:
    example = wording.counterexample_lines(finding.counterexample) if finding.counterexample else []
    return [_text(wording.finding_lines(claim_ids, finding)[0], "" if finding.known else "red"), *_indented(example)]


def _of_the_paper(report: Report) -> Screen:
    screen: Screen = []
    for claim in report.with_the_unstated:
        for sheet in claim.sheets:
            heading = ", ".join(filter(None, [claim.id, claim.title]))
            screen += [
                Text(),
                _text(f"Facts of {heading}", "bold"),
                _lines(f"    {x}" for x in papers.sheet_lines(sheet)),
            ]
    if report.paper or report.unstated:
        screen += [Text(), _text(papers.tally(report.paper) if report.paper else "Not stated", "bold")]
    if report.unstated:
        ids = ", ".join(claim.id for claim in report.unstated)
        screen += _indented([f"not stated: {ids}" if report.paper else ids])
        screen += _indented(f"{claim.id}: {remark}" for claim in report.unstated for remark in claim.remarks)
    screen += _indented(f"new: {entry.title} ({entry.where})" for entry in papers.new_in(report))
    if report.paper and (papers.new_in(report) or any(entry.changes for entry in report.paper.entries)):
        screen += _indented(["`fairbound draft --update` takes in what is new or reworded."])
    return screen


def algorithm_screen(part: Part, setting: Setting) -> Screen:
    guarantees = " and ".join(show(term) for _, term in part.derived) or "gives an allocation"
    verdict = Text.assemble(_text(part.verdict, COLOURS[part.verdict]), _text(part.coverage and f": {part.coverage}"))
    example = wording.counterexample_lines(part.counterexample) if part.counterexample else []
    heading = _text(", ".join([f"{part.statement}: {guarantees}", *setting.departures()]), "bold")
    return [heading, verdict, *(_text(f"    {line}") for line in [*example, *part.details])]


def _number(value: Ratio) -> str:
    exact = str(value)
    return f"{exact} ≈ {decimal_text(value)}" if "/" in exact or "(" in exact else exact


def _supremum_cells(found: Supremum) -> list[str]:
    if found.vacuous:
        return ["no instance has such an allocation", ""]
    if found.value is None:
        return [f"between {_number(found.lower)} and {_number(found.upper)}", f"not finished: {found.reason}"]
    attained = {True: "attained", False: "approached, not attained", None: "approached; not known if attained"}
    return [_number(found.value), attained[found.attained]]


def _as_toml(value: object) -> str:
    """Of text, or of lists and tables of it, in which no colon stands."""
    return json.dumps(value, separators=(", ", " = "))


def _remarks(results: Sequence[Supremum] | Sequence[BestFactor]) -> Screen:
    lines = [f"{finding.severity}: {finding.message}" for found in results for finding in found.findings]
    lines += ["Some cases were kept from an earlier run."] * any(found.kept for found in results)
    return list(map(_text, lines))


def worst_screen(results: Sequence[Supremum]) -> Screen:
    first = results[0]
    setting = "".join(f", {word}" for word in first.setting.departures())
    rows = ([str(found.items or "any"), *_supremum_cells(found)] for found in results)
    screen: Screen = [
        _text(f"{show(first.price)} for {first.agents} agents{setting}", "bold"),
        _table(("items", "supremum", ""), rows),
    ]
    highest = max(results, key=lambda found: found.lower if found.example else 0)
    if highest.witness is not None:
        keys = [f"{key} = {_as_toml(value)}" for key, value in highest.witness.items() if value]
        screen += [Text(), _text(f"# reaches {highest.lower}", "dim"), _lines(["[claim.witness]", *keys])]
    if own := [defined for defined in named_in([first.price.notion]) if not defined.built_in]:
        screen.insert(1, _lines(line for defined in own for line in wording.definition_lines(defined)))
    return screen + _remarks(results)


def _factor_cells(found: BestFactor) -> list[str]:
    if found.value is None:
        low, high = math.floor(found.lower * 10**7) / 10**7, found.upper
        high = high if high == INF else math.ceil(high * 10**7) / 10**7
        return [f"between {low:.15g} and {high:.15g}", f"not finished: {found.reason}"]
    if found.instance is None:
        return ["1", "it holds in full"]
    return ["none", "it fails with every factor"] if found.needed == INF else [_number(found.value), ""]


def best_factors_screen(results: Sequence[BestFactor]) -> Screen:
    first = results[0]
    setting = "".join(f", {word}" for word in first.setting.departures())
    rows = ([str(found.agents), str(found.items), *_factor_cells(found)] for found in results)
    screen: Screen = [_text(f"the best x in {first.text}{setting}", "bold")]
    own = [defined for defined in named_in(first.factored.statement.notions) if not defined.built_in]
    screen += [_lines(line for defined in own for line in wording.definition_lines(defined))] if own else []
    screen += [_table(("agents", "items", "factor", ""), rows), _text("More items may need a worse factor.", "dim")]
    worst = max(results, key=lambda found: found.needed)
    if worst.witness is not None:
        keys = [f"{key} = {_as_toml(value)}" for key, value in worst.witness.items()]
        needs = "fails with every factor" if worst.needed == INF else f"needs {worst.factor_of(worst.needed)}"
        screen += [Text(), _text(f"# {needs}", "dim"), _lines(["[claim.witness]", *keys])]
    return screen + _remarks(results)


def _welfare_cell(side: Extreme) -> str:
    if not side.finished:
        return f"{decimal_text(side.lower)} to {decimal_text(side.upper)}"
    return "none" if side.welfare is None else str(side.welfare)


def _price_cell(entry: Price, strong: bool) -> str:
    value, side = (entry.strong_price, entry.worst) if strong else (entry.price, entry.best)
    if value is not None or entry.setting.mixed:
        return "" if value is None else _number(value)
    if side.finished and side.welfare is None:
        return "no such allocation"
    return "{} to {}, not finished".format(*map(decimal_text, entry.bounds(strong)))


def _heading(instance: Instance) -> Text:
    size = f"{counted(instance.n, 'agent')}, {counted(instance.m, 'item')}"
    return _text(", ".join([size, *instance.setting.departures()]), "bold")


def prices_screen(table: Prices) -> Screen:
    instance = table.instance
    rows = (
        [
            name,
            _welfare_cell(entry.best),
            _price_cell(entry, False),
            _welfare_cell(entry.worst),
            _price_cell(entry, True),
        ]
        for name, entry in table.notions.items()
    )
    screen: Screen = [_heading(instance), _text(f"opt = {_welfare_cell(table.opt)}"), Text()]
    screen.append(_table(("notion", "best", "price", "worst", "strong price"), rows))
    screen += [_text(f"No prices: {NO_PRICES}.")] * instance.setting.mixed
    sides = [("optimal", table.opt)]
    for name, entry in table.notions.items():
        sides += [(f"best {name}", entry.best), (f"worst {name}", entry.worst)]
    roles: dict[Allocation, list[str]] = {}
    for role, side in sides:
        if side.allocation is not None:
            roles.setdefault(side.allocation, []).append(role if side.finished else f"{role} so far")
    for allocation, names in roles.items():
        screen += [Text(), _text(", ".join(names), "bold"), *_indented(allocation.describe(instance))]
    return screen


def allocation_screen(instance: Instance, allocation: Allocation) -> Screen:
    total = f"{'cost' if instance.setting.chores else 'welfare'} = {_number(welfare(instance, allocation))}"
    return [_heading(instance), _lines(allocation.describe(instance)), _text(total)]


def message_screen(message: str) -> Screen:
    return [_text(message)]


def audit_screen(instance: Instance, allocation: Allocation, checks: Mapping[str, Check]) -> Screen:
    answers = {True: _text("yes", "green"), False: _text("no", "red"), None: _text("unknown", "yellow")}
    rows = ([_text(name), answers[check.holds], _text(check.reason)] for name, check in checks.items())
    return [*allocation_screen(instance, allocation), Text(), _table(("notion", "holds", "reason"), rows)]


def notions_screen(chosen: Sequence[Defined]) -> Screen:
    screen: Screen = [_text(NOTATION)]
    for defined in chosen:
        lines = [defined.table.get("source", "")]
        if defined.built_in:
            notion = NOTIONS[defined.name]
            lines = [f"goods:  {notion.goods}", f"chores: {notion.chores or 'no standard meaning'}", notion.variant]
            lines += [f"source: {notion.source}", notion.caution and f"caution: {notion.caution}"]
        lines += [f"parameter {name} = {value}" for name, value in defined.parameters]
        algorithm = algorithm_of(defined)
        lines += wording.numbered_lines(algorithm) if algorithm else [f"{defined.key} = {text_of(defined.body)}"]
        if defined.built_in and (general := text_of(built_in(True)[defined.name].body)) != text_of(defined.body):
            lines.append(f"in its general form: {general}")
        title = ": ".join(filter(None, [defined.name, defined.table.get("title")]))
        screen += [Text(), _text(title, "bold"), *_indented(filter(None, lines))]
    return screen


def lemmas_screen(entries: Sequence[Entry]) -> Screen:
    screen: Screen = []
    for entry in entries:
        screen += [Text(), _text(f"{entry.citation}: {entry.description}", "bold"), *_indented(entry.statement)]
    return screen[1:]


def _confirmed_as(verdict: Verdict, errors: int) -> Text:
    return _text(wording.with_errors(verdict, errors), colour_of(verdict, errors))


def recheck_screen(result: Recheck) -> Screen:
    examples, problems = counted(result.counterexamples, "counterexample"), len(result.problems)
    total = f"{result.queries} queries re-decided as unsat, {examples} re-checked"
    rows = (
        [claim["id"], _lines(claim["statements"]), claim["scope"], _confirmed_as(claim["verdict"], claim["errors"])]
        for claim in result.confirmed
    )
    table: Screen = [_table(("id", "claim", "scope", "confirmed as"), rows), Text()] if result.confirmed else []
    return [
        *table,
        *map(_text, dict.fromkeys(f"where {line}" for claim in result.confirmed for line in claim["notions"])),
        *(_text(f"note: {line}") for line in result.notes),
        *(_text(f"undecided: {line}", "yellow") for line in result.undecided),
        *(_text(f"FAILED: {line}", "red") for line in result.problems),
        _text(f"{total}; {counted(problems, 'problem')}.", "bold"),
    ]
