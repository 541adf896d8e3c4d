"""Read a claim's proof, and find the earlier claims that it cites."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from fair.errors import InputError, Slips, echo, pointing_at, quoted
from symbolic.syntax.excerpts import span_in
from verify.claims.fields import as_text
from verify.claims.guarantees import invites_a_proof
from verify.claims.model import Claim, Outline
from verify.claims.obligations import obligations
from verify.claims.outlines import Citation, Line, citations, names_given, read_outline

_MOST_OFFERED = 30


def with_proof(claim: Claim, earlier: Sequence[Claim], faulty: Sequence[Mapping[str, Any]]) -> Claim:
    """`faulty` are the tables of the earlier claims that could not be read."""
    if refusal := _why_no_proof(claim):
        if "proof" in claim.table:
            raise InputError(refusal)
        return claim
    alike = (other.citable for other in reversed(earlier) if other.citable and other.setting == claim.setting)
    unwritten = Outline(
        claim.id,
        "",
        tuple((statement.term, statement.scope) for statement in claim.statements),
        claim.scope,
        claim.setting,
        claim.for_each,
        # One string for the whole file, so that a chain of outlines is sent with one copy.
        sys.intern(json.dumps(claim.library.tables)),
        repr(claim.table.get("statement")),
        offered=tuple(islice(alike, _MOST_OFFERED)),
    )
    claim = replace(claim, for_search=unwritten, earlier=tuple(earlier))
    if "proof" not in claim.table:
        return replace(claim, proof=_by_invariants(unwritten))
    text = as_text(claim.table["proof"])
    lines = read_outline(text)
    if any(_is_in(citation, table) for table in faulty for citation in citations(lines)):
        raise echo("it cites a claim that has a slip")
    direct = _cited(claim, lines, earlier)
    cited = tuple(other.citable for other in earlier if other.id in direct and other.citable)
    return replace(claim, proof=replace(unwritten, text=text, cited=cited), cited=claim.resting_on(direct))


def _by_invariants(unwritten: Outline) -> Outline | None:
    """An algorithm's invariants are an outline, with every step left to the search."""
    owed = [(each, scope) for term, scope in unwritten.statements for each in obligations(term)]
    statements = tuple((each.term, scope) for each, scope in owed if invites_a_proof(each, unwritten.setting))
    return replace(unwritten, statements=statements) if statements else None


def _why_no_proof(claim: Claim) -> str:
    if claim.instance is not None or not claim.statements:
        return "it needs a statement about a scope; one about an instance is simply computed"
    return ""


def _is_in(citation: Citation, table: Mapping[str, Any]) -> bool:
    if citation.name == "claim":
        return citation.arguments == str(table.get("id")).strip()
    return bool(re.search(rf"^\s*(?:lemma|show)\s+{citation.name}\b", str(table.get("proof")), re.MULTILINE))


def _cited(claim: Claim, lines: list[Line], earlier: Sequence[Claim]) -> set[str]:
    """By id, or by the name of one of their lemmas. Only a claim in the same setting speaks of the same instances."""
    by_id, cited = {other.id: other for other in earlier}, citations(lines)
    ids, slips = [citation.arguments for citation in cited if citation.name == "claim"], Slips()
    for name in ids:
        with slips.noted(), pointing_at(span_in(name)):
            if name not in by_id:
                raise InputError(f"it cites the claim {quoted(name)}, and no earlier claim of the file has that id")
            if by_id[name].setting != claim.setting:
                raise InputError(f"it cites the claim {name}, which is in another setting")
            if by_id[name].citable is None:
                raise InputError(f"it cites the claim {name}, which can have no proof; `assume` what it says")
            owed = (each for statement in by_id[name].statements for each in obligations(statement.term))
            if by_id[name].proof is None and not any(each.is_universal for each in owed):
                raise InputError(f"it cites the claim {name}, whose lower bounds and denials have no outline")
    slips.require_none()
    names = {citation.name for citation in cited}
    alike = (other for other in earlier if "proof" in other.table and other.setting == claim.setting)
    return {
        *ids,
        *(other.id for other in alike if other.proof and names & names_given(other.proof.text)),
    }
