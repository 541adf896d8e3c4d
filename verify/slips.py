"""All the slips of some claim files at once: those that reading finds, and those in their outlines."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fair.errors import InputError, Slips, located
from fair.files.text import Source
from verify.claims.loader import load_what_is_sound
from verify.claims.model import Claim, ClaimFile, Outline
from verify.claims.outlines import names_given
from verify.claims.places import in_order


def load_all(sources: Iterable[Source]) -> list[ClaimFile]:
    slips = Slips()
    files = [load_what_is_sound(source, slips) for source in sources]
    if slips.found:
        raise in_order([*slips.found, *in_outlines(claim for file in files for claim in file.claims)])
    return files


def load_despite_slips(sources: Iterable[Source]) -> tuple[list[ClaimFile], list[InputError]]:
    """The claims that can be read, and the slips of the others. It is an error if none can be read."""
    slips = Slips()
    files = [load_what_is_sound(source, slips) for source in sources]
    if slips.found and not any(file.claims or file.unstated for file in files):
        raise in_order(slips.found)
    return files, slips.found


@contextmanager
def with_those_of_the_outlines(claims: Iterable[Claim]) -> Iterator[None]:
    """An outline's formulas are read as it is checked, and the first slip ends the run."""
    try:
        yield
    except InputError as error:
        raise in_order([*error.slips, *in_outlines(claims)]) from None


def in_outlines(claims: Iterable[Claim]) -> list[InputError]:
    slips = Slips()
    for claim in claims:
        with slips.noted(), claim.placing(), located("proof", "proof"):
            Slips(_slips_in(claim.proof) if claim.proof and claim.proof.text else []).require_none()
    return slips.found


# An editor asks again at each keystroke, and most outlines are then as they were.
_without_slips: set[tuple[str, ...]] = set()
_MOST_REMEMBERED = 10_000


def _slips_in(outline: Outline) -> list[InputError]:
    from verify.outlines.proofreading import slips_in

    # Of a claim that it cites, a proofreading sees only the names.
    key = outline.digest, *(repr(sorted(names_given(other.text))) for other in outline.cited if other.text)
    if key in _without_slips or not (found := slips_in(outline)):
        if len(_without_slips) >= _MOST_REMEMBERED:
            _without_slips.clear()
        _without_slips.add(key)
        return []
    return found
