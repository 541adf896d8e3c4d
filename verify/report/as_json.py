"""Results as JSON. Every number is an exact string; items are names, or numbers counted from 1."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from fair.allocation import Allocation, utilities, welfare
from fair.checks import Check
from fair.errors import InputError
from fair.extremes import Extreme
from fair.instance import Instance
from fair.interchangeable import ByCounts
from fair.notions import NOTIONS, notion_text
from fair.pricing import NO_PRICES, Price, Prices
from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.algebra.terms import Term
from symbolic.semantics.algorithms.traces import Run
from symbolic.semantics.applied import Applied
from symbolic.semantics.library import built_in
from symbolic.semantics.meanings import named_in
from symbolic.syntax.nodes import Defined
from symbolic.syntax.pseudocode import algorithm_of
from symbolic.syntax.writing import listing_of, text_of
from verify.outlines.catalogue import Entry
from verify.results import Approach, Counterexample, Finding, Hunted, ProofStep
from verify.text import Place, PlacedError, values_as_text
from verify.verdicts.paper import Draft, FactSheet, PaperCoverage, Unstated
from verify.verdicts.parts import Part
from verify.verdicts.reports import ClaimResult, Recheck, Report

if TYPE_CHECKING:
    from verify.bounded.suprema.best_factor import BestFactor
    from verify.bounded.suprema.supremum import Supremum

FORMAT = 1
Json = dict[str, Any]


def dumps(document: Json) -> str:
    return json.dumps({"format": FORMAT, **document}, indent=2) + "\n"


def render(report: Report) -> str:
    return dumps(check(report))


def check(report: Report) -> Json:
    claims = list(map(_claim, report.claims))
    return {
        **{"title": report.title, "exit_code": report.exit_code, "versions": dict(report.versions), "claims": claims},
        "not_stated": list(map(_unstated, report.unstated)),
        "paper": report.paper and _paper(report.paper),
        "refused": list(map(_refusal, report.refused)),
    }


def _refusal(slip: InputError) -> Json:
    if isinstance(slip, PlacedError):
        return {"message": slip.cause, "place": _place(slip.place)}
    return {"message": str(slip), "place": None}


def _unstated(claim: Unstated) -> Json:
    keys = ("id", "file", "title", "label", "quote", "note", "remarks")
    return {**{key: getattr(claim, key) for key in keys}, "fact_sheets": list(map(_sheet, claim.sheets))}


def _paper(paper: PaperCoverage) -> Json:
    keys = ("title", "label", "quote", "where", "is_statement", "standing", "claims")
    entries = [
        {**{key: getattr(entry, key) for key in keys}, "changes": [each._asdict() for each in entry.changes]}
        for entry in paper.entries
    ]
    return {"name": paper.name, "entries": entries, "gone": [each._asdict() for each in paper.gone]}


def _sheet(sheet: FactSheet) -> Json:
    def formula(term: Term | None) -> str | None:
        return None if term is None else show(term)

    allocations = {
        named.name: {
            "bundles": named.bundles,
            "worth": [list(map(formula, row)) for row in named.worth],
            "welfare": formula(named.welfare),
            "meets": named.meets,
        }
        for named in sheet.allocations
    }
    return {
        "point": {name: formula(value) for name, value in sheet.point.items()},
        "shares": {name: list(map(formula, values)) for name, values in sheet.shares.items()},
        "opt": formula(sheet.optimum),
        "optimal": sheet.optimal,
        "allocations": allocations,
        "total": _exact(sheet.total),
        "counts": {name: _exact(count) for name, count in sheet.counts.items()},
    }


def draft(written: Draft) -> Json:
    return {**asdict(written), "file": str(written.file)}


def _exact(value: object) -> str | None:
    return None if value is None else str(value)


def bundles(instance: Instance | None, allocation: Allocation | None) -> list[list[int | str]] | None:
    if instance is None or allocation is None:
        return None
    numbered = all(name == str(j + 1) for j, name in enumerate(instance.items))
    return [[j + 1 if numbered else instance.items[j] for j in bundle] for bundle in allocation.bundles]


def _values(instance: Instance) -> list[Any] | Json:
    """After scaling; or, where no table could list them, by their formula."""
    if isinstance(instance.rows[0], ByCounts) and instance.typed:
        return {"agents": instance.n, "items": instance.m, "value": instance.typed.formula}
    return values_as_text(instance.values, instance.setting)


def counterexample(found: Counterexample | None) -> Json | None:
    if found is None:
        return None
    instance = found.instance
    return {
        "values": _values(instance) if instance else None,
        "setting": instance.setting.as_table() if instance else None,
        "statement": found.statement,
        "origin": found.origin,
        "point": {name: show(value) for name, value in found.point.items()},
        "allocations": {name: bundles(instance, allocation) for name, allocation in found.allocations.items()},
        "facts": [
            {
                "name": fact.name,
                "value": fact.value,
                "allocation": bundles(instance, fact.allocation),
                "reason": fact.reason,
            }
            for fact in found.facts
        ],
        **({"run": _run(found.run)} if found.run else {}),
    }


def _run(run: Run) -> Json:
    return {**asdict(run), "steps": [step._asdict() for step in run.steps]}


def _finding(finding: Finding) -> Json:
    keys = {key: getattr(finding, key) for key in ("message", "severity", "known")}
    return {**keys, "counterexample": counterexample(finding.counterexample), "place": _place(finding.place)}


def _place(place: Place | None) -> Json | None:
    return {"file": place.file, "line": place.line, "column": place.column} if place else None


def _approach(near: Approach) -> Json:
    return {"price": show(near.price), "bound": show(near.bound), "agents": near.n, "items": near.m}


def _hunt(hunted: Hunted) -> Json:
    return {
        **{key: getattr(hunted, key) for key in ("instances", "most_agents", "most_items", "cut_short")},
        "closest": hunted.closest and _approach(hunted.closest),
        "climbing": {letter: list(map(_approach, climb)) for letter, climb in hunted.climbing.items()},
        "factors": [
            {"needed": show(near.price), "claimed": show(near.bound), "agents": near.n, "items": near.m}
            for near in hunted.factors
        ],
    }


def _step(step: ProofStep) -> Json:
    keys = (
        "number",
        "line",
        "keyword",
        "label",
        "text",
        "by",
        "note",
        "status",
        "reason",
        "state",
        "found",
        "suggestion",
        "spares_the_search",
    )
    return {**{key: getattr(step, key) for key in keys}, "counterexample": counterexample(step.counterexample)}


def _part(part: Part, setting: Setting) -> Json:
    return {
        **{key: getattr(part, key) for key in ("kind", "statement", "verdict", "coverage", "details", "assumed")},
        "cut_short": part.cut_short,
        "steps": list(map(_step, part.steps)),
        "depends": part.depends,
        "hunt": part.hunt and _hunt(part.hunt),
        "derived": [{"label": label, "formula": show(term)} for label, term in part.derived],
        "values": None if part.values is None else values_as_text(part.values, setting, show),
        "counterexample": counterexample(part.counterexample),
    }


def _claim(claim: ClaimResult) -> Json:
    keys = ("id", "verdict", "statements", "scope", "coverage", "known", "file", "title", "section", "source", "note")
    return {
        **{key: getattr(claim, key) for key in keys},
        "label": claim.label,
        "quote": claim.quote,
        "fact_sheets": list(map(_sheet, claim.sheets)),
        "errors": claim.errors,
        "further": claim.further,
        "kept": claim.kept,
        "counterexample": counterexample(claim.counterexample),
        "notions": list(map(definition, claim.own_definitions)),
        "readings": [{"typed": typed, "read_as": read} for typed, read in claim.readings],
        "findings": list(map(_finding, claim.findings)),
        "parts": [_part(part, claim.setting) for part in claim.parts],
    }


def algorithm(part: Part, setting: Setting, exit_code: int) -> Json:
    findings = list(map(_finding, part.findings))
    return {**_part(part, setting), "setting": setting.as_table(), "findings": findings, "exit_code": exit_code}


def _supremum(found: Supremum) -> Json:
    return {
        "notion": notion_text(found.price.notion),
        "strong": found.price.kind == "strong_price",
        "setting": found.setting.as_table(),
        "agents": found.agents,
        "items": found.items,
        "value": _exact(found.value),
        "lower": None if found.vacuous else str(found.lower),
        "upper": None if found.vacuous else str(found.upper),
        "attained": found.attained,
        "witness": found.witness,
        "vacuous": found.vacuous,
        "reason": found.reason,
        "findings": list(map(_finding, found.findings)),
    }


def worst(results: Sequence[Supremum]) -> Json:
    """The supremum over the whole range, and under "sizes" that of each number of items."""
    top = max(results, key=lambda found: (not found.vacuous, found.lower, found.attained is True))
    whole, upper = _supremum(top), max((found.upper for found in results if not found.vacuous), default=None)
    if upper is not None and upper > top.lower:
        whole |= {"value": None, "upper": str(upper), "attained": None}
    elif not top.attained and any(
        found.upper == upper and found.attained is None and not found.vacuous for found in results
    ):
        whole["attained"] = None
    own = [definition(defined) for defined in named_in([top.price.notion]) if not defined.built_in]
    return {**whole, "sizes": list(map(_supremum, results)), "notions": own, "kept": any(x.kept for x in results)}


def best_factors(results: Sequence[BestFactor]) -> Json:
    sizes = [
        {
            **{key: getattr(found, key) for key in ("agents", "items", "witness", "reason", "kept")},
            "value": None if found.value is None else str(found.value),
            "lower": str(found.lower),
            "upper": str(found.upper),
            "findings": list(map(_finding, found.findings)),
        }
        for found in results
    ]
    own = [definition(defined) for defined in named_in(results[0].factored.statement.notions) if not defined.built_in]
    return {"statement": results[0].text, "setting": results[0].setting.as_table(), "sizes": sizes, "notions": own}


def _about(instance: Instance) -> Json:
    return {"agents": instance.agents, "items": instance.items, "setting": instance.setting.as_table()}


def _settled(side: Extreme) -> str | None:
    return _exact(side.welfare) if side.finished else None


def _price(instance: Instance, entry: Price) -> Json:
    none_fair = instance.setting.mixed or (entry.best.finished and entry.best.welfare is None)
    return {
        "price": _exact(entry.price),
        "strong_price": _exact(entry.strong_price),
        "best": bundles(instance, entry.best.allocation),
        "worst": bundles(instance, entry.worst.allocation),
        "best_welfare": _settled(entry.best),
        "worst_welfare": _settled(entry.worst),
        "finished": entry.finished,
        "price_bounds": None if none_fair else list(map(str, entry.bounds())),
        "strong_price_bounds": None if none_fair else list(map(str, entry.bounds(strong=True))),
    }


def prices(table: Prices) -> Json:
    return {
        **_about(table.instance),
        "opt": _settled(table.opt),
        "optimal": bundles(table.instance, table.opt.allocation),
        "finished": table.finished,
        **({"no_prices": NO_PRICES} if table.instance.setting.mixed else {}),
        "notions": {name: _price(table.instance, entry) for name, entry in table.notions.items()},
    }


def allocation(instance: Instance, chosen: Allocation | None) -> Json:
    return {
        **_about(instance),
        "allocation": None if chosen is None else chosen.named(instance),
        "bundles": bundles(instance, chosen),
        **({"pool": chosen and [instance.items[j] for j in chosen.pool]} if instance.setting.partial else {}),
        "utilities": None if chosen is None else list(map(str, utilities(instance, chosen))),
        "welfare": None if chosen is None else str(welfare(instance, chosen)),
    }


def audit(instance: Instance, chosen: Allocation, checks: Mapping[str, Check]) -> Json:
    answers = {
        name: {"holds": check.holds, "reason": check.reason, "better": bundles(instance, check.better)}
        for name, check in checks.items()
    }
    return {**allocation(instance, chosen), "audit": answers}


def notions(chosen: Sequence[Defined]) -> Json:
    keys = ("title", "goods", "chores", "variant", "takes_factor", "survives_merging", "caution")
    described = {}
    for defined in chosen:
        notion = NOTIONS[defined.name] if defined.built_in else Applied(defined).definition
        described[defined.name] = {key: getattr(notion, key) for key in keys} | definition(defined)
        if defined.built_in:
            described[defined.name] |= {"source": notion.source, "general": text_of(built_in(True)[defined.name].body)}
    return {"notions": described}


def lemmas(entries: Sequence[Entry]) -> Json:
    return {"lemmas": [entry._asdict() for entry in entries]}


def definition(defined: Defined) -> Json:
    """With the keys of a [[notion]] table."""
    pseudocode = algorithm_of(defined)
    return {
        **{key: defined.table.get(key, "") for key in ("name", "title", "source")},
        "parameters": {name: str(value) for name, value in defined.parameters},
        defined.key: "\n".join(listing_of(pseudocode)) if pseudocode else text_of(defined.body),
    }


def recheck(result: Recheck) -> Json:
    return {**asdict(result), "exit_code": result.exit_code}
