"""The outcome of a whole outline in the work folder. On a miss, the worker still finds its unchanged lemmas there."""

from __future__ import annotations

from typing import TYPE_CHECKING

from verify.claims.model import Outline
from verify.run.engine import Engine

if TYPE_CHECKING:
    from verify.outlines.outcome import Outcome


def _cited(outline: Outline) -> list[Outline]:
    """Directly or not."""
    reached = {outline}
    for other in (outline, *reversed(outline.rests_on.values())):
        reached.update(other.cited if other in reached else ())
    return [other for other in outline.rests_on.values() if other in reached]


def _grounds(outline: Outline, suggests: bool, with_offers: bool) -> object:
    """It rests on the claims that it does not cite only if a search has looked at what they offer."""
    others = outline.rests_on.values() if with_offers else _cited(outline)
    return suggests, with_offers, [each.digest for each in (*others, outline)]


def kept_outcome(engine: Engine, outline: Outline, suggests: bool) -> Outcome | None:
    found = (engine.kept("outline", _grounds(outline, suggests, offers)) for offers in (False, True) if engine.work)
    return next(filter(None, found), None)


def keep_outcome(engine: Engine, outline: Outline, suggests: bool, outcome: Outcome) -> None:
    """Without its queries and what the search found, as no evidence is written from it."""
    if engine.work:
        bare = outcome._replace(queries=(), found=())
        engine.keep("outline", _grounds(outline, suggests, outcome.saw_offers), bare)
