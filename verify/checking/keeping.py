"""Take a check's result from the work folder, if nothing that it rests on has changed. Otherwise run it and keep it.

A result rests on what its claim's table says, on the file's notions, on the effort and, if there is a hunt, on the
file's instances. The work folder adds the versions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from symbolic.algebra import terms
from symbolic.algebra.display import show
from symbolic.semantics.meanings import meaning_of
from verify.checking.context import Context
from verify.claims.obligations import Obligation
from verify.verdicts.parts import Kind, Part

Result = TypeVar("Result")
# No check reads these keys. A proof is kept apart, and reaches the other checks only through their arguments.
_NEVER_READ = ("id", "title", "section", "source", "note", "label", "quote", "expect", "summary", "proof")
# These stand by themselves: none is read with a statement, with a witness or with one of the others.
_BY_THEMSELVES = (Kind.STEP, Kind.ALGORITHM, Kind.ARGUMENT)


def _grounds(context: Context, kind: str, subject: object) -> object:
    claim = context.claim
    unread = {*_NEVER_READ, *_BY_THEMSELVES}
    if kind in _BY_THEMSELVES:
        unread = (unread | {"statement", "witness"}) - {kind}
    table = {key: value for key, value in claim.table.items() if key not in unread}
    sources = context.sources if context.effort.hunt and kind not in (*_BY_THEMSELVES, Kind.WITNESS) else ()
    instances = [(each.credit, each.setting.as_table(), each.table or each.values) for each in sources]
    where = claim.scope, claim.setting.as_table(), claim.library.tables
    return subject, table, where, context.effort, context.plots, instances


def subject_of(obligation: Obligation) -> object:
    atoms = (atom for quantity in terms.quantities(obligation.term) for notion in quantity.notions for atom in notion)
    return obligation.kind, show(obligation.term), [meaning_of(atom)[0].fingerprint for atom in atoms]


def kept(context: Context, kind: str, subject: object) -> Any:
    """`subject` tells it from the claim's other checks of that kind, and has whatever else the check is given."""
    return context.engine.kept(kind, _grounds(context, kind, subject)) if context.engine.work else None


def keep(context: Context, kind: str, subject: object, result: object, parts: Iterable[Part]) -> None:
    """Unless the clock cut one of its `parts` short, as a run on a quieter machine may get further."""
    share = context.engine.share
    if share.abandoned:
        return
    share.note_checked()
    if context.engine.work and not (share.has_timed_out and any(part.cut_short for part in parts)):
        context.engine.keep(kind, _grounds(context, kind, subject), result)


def kept_or_checked(
    context: Context, kind: str, subject: object, check: Callable[[], Result], parts: Callable[[Result], Iterable[Part]]
) -> Result:
    found: Result | None = kept(context, kind, subject)
    if found is None:
        found = check()
        keep(context, kind, subject, found, parts(found))
    return found


def kept_part(context: Context, kind: str, subject: object, check: Callable[[], Part]) -> Part:
    return kept_or_checked(context, kind, subject, check, lambda part: [part])
