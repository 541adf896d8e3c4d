"""Read a claim file. It may come from a stranger: it names nothing to run or to open, and its size is limited."""

from __future__ import annotations

import os
import re
import shlex
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from fair.errors import InputError, OwnTime, Slips, Unfinished, assumed, located, quoted, unknown_name
from fair.files.text import Source, decode, read_bytes, source_name
from fair.setting import Setting
from symbolic.semantics.library import Library, library_with_slips
from symbolic.semantics.vocabulary import Language
from verify.claims.fields import MAX_ENTRIES, Fields
from verify.claims.keys import FILE
from verify.claims.model import Claim, ClaimFile
from verify.claims.notions import remarks_on
from verify.claims.one_claim import read_table
from verify.claims.pasted import trace_of_pasting
from verify.claims.places import Origin, TomlFile, in_order
from verify.claims.proofs import with_proof
from verify.claims.settings import read_defaults, with_defaults
from verify.text import Place, PlacedError

FORMAT = 1
MAX_BYTES = 1 << 20
MAX_READING_SECONDS = 5
DEFAULT_PAPER = "price-of-fairness"
_SUFFIX = ".claims.toml"
_OF_PAPERS = (".tex", ".pdf", ".tar", ".gz", ".tgz", ".zip")
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+){50}""")


def bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("verify") / "papers"))
    return {path.name.removesuffix(_SUFFIX): path for path in sorted(folder.glob(f"*{_SUFFIX}"))}


def _is_bundled(source: Source) -> bool:
    return isinstance(source, str) and source in bundled() and not Path(source).is_file()


@dataclass(frozen=True)
class Unsaved:
    """A claim file as an editor has it, to be read in the place of the one on disk."""

    path: str
    text: str

    def __fspath__(self) -> str:
        return self.path


def read_file(source: Source) -> TomlFile:
    name, papers = source_name(source), bundled()
    with located(name):
        if isinstance(source, Unsaved):
            if len(source.text) > MAX_BYTES:
                raise InputError("it is past the limit of 1 MiB")
            text = re.sub(r"\r\n?", "\n", source.text.removeprefix("\ufeff"))
        else:
            source = _claim_file(source, name)
            text = decode(read_bytes(source, MAX_BYTES), remedy="save it as UTF-8")
    document = _parse_toml(name, text)
    if paper := next((path for path in papers.values() if os.path.realpath(source) == os.path.realpath(path)), None):
        document = _with_proofs(document, paper.with_name(paper.name.removesuffix(_SUFFIX)))
    return TomlFile(name, text, document)


def _claim_file(source: Source, name: str) -> Source:
    """The path of a bundled paper, for its name."""
    if _is_bundled(source):
        return bundled()[name]
    if re.fullmatch(r"\w[\w-]{0,99}", name) and not Path(source).exists():
        raise InputError(f"no such file, and an {unknown_name('bundled paper', name, bundled())}")
    if name.lower().endswith(_OF_PAPERS) or (
        source != "-" and Path(source).is_dir() and any(Path(source).glob("*.tex"))
    ):
        raise InputError(f"this is a paper, not a claim file; `fairbound draft {shlex.quote(name)}` writes one for it")
    return source


def _with_proofs(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A bundled paper keeps its outlines in a folder of its name, a file for each section, by the claims' ids."""
    for path in folder.glob("*.toml"):
        proofs = tomllib.loads(path.read_text("utf-8"))
        for table in document["claim"]:
            table |= {"proof": proofs[table["id"]]} if table["id"] in proofs else {}
    return document


def load(source: Source) -> ClaimFile:
    """A file, standard input for "-", or the name of a bundled paper."""
    read = load_what_is_sound(source, slips := Slips())
    if slips.found:
        raise in_order(slips.found)
    return read


def load_what_is_sound(source: Source, slips: Slips) -> ClaimFile:
    """The claims that have no slip. Each slip of the file is noted, with its place."""
    read, own = ClaimFile(source_name(source), ()), Slips()
    with slips.noted():
        file = read_file(source)
        # The name of a bundled paper is no path that an editor could open.
        origin = Origin(file.name, None if _is_bundled(source) else file)
        with origin.placing():
            with own.noted():
                read = _read_document(file.document, origin, own)
            own.require_none()
    return read


@cache
def bundled_ceilings() -> tuple[Claim, ...]:
    """The default paper's claims, and a few more upper bounds whose proofs cite them."""
    paper, more = load(bundled()[DEFAULT_PAPER]).claims, resources.files("verify") / "papers" / "ceilings.toml"
    return (*paper, *read_document(_parse_toml(more.name, more.read_text("utf-8")), more.name, None, paper).claims)


def load_notions(source: Source) -> Library:
    """The [[notion]] tables of a file. Its claims, if it has any, are not read."""
    file = read_file(source)
    with Origin(file.name, file).placing():
        _top_level(file.document, slips := Slips())
        library = _read_notions(file.document, slips)
        slips.require_none()
        if not library.tables:
            raise InputError("it has no table headed [[notion]]")
        return library


def _top_level(document: Mapping[str, Any], slips: Slips) -> Fields:
    version = document.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format: this release reads format {FORMAT}, not {quoted(version)}").under("format")
    return Fields(document, FILE, OwnTime(MAX_READING_SECONDS), slips)


def _read_notions(document: Mapping[str, Any], slips: Slips) -> Library:
    tables = document.get("notion", [])
    library = library_with_slips(tables if isinstance(tables, list) else [tables])
    slips.found += library.slips.found
    return library


def _parse_toml(name: str, text: str) -> dict[str, Any]:
    def fault(position: int, cause: str) -> InputError:
        return PlacedError(Place.of(name, text, position, position + 1), cause)

    # tomllib takes time quadratic in the parts of a dotted key.
    if deep := _DEEP_KEY.search(text):
        raise fault(deep.start(), "a key is nested too deeply")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise fault(0, "lists or tables are nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        # Before Python 3.14 tomllib gives the place only in its message.
        cause, position = str(error).partition("; use sys")[0], 0
        if at := re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", cause):
            above = text.split("\n")[: int(at[1] or 1) - 1]
            position = sum(len(line) + 1 for line in above) + int(at[2]) - 1 if at[1] else len(text.rstrip())
        if pasted := trace_of_pasting(text, position):
            raise fault(*pasted) from None
        raise fault(position, f"not valid TOML: {cause[: at.start() if at else None]}") from None


def read_document(
    document: Mapping[str, Any], file: str, library: Library | None = None, earlier: Sequence[Claim] = ()
) -> ClaimFile:
    """`library` has the notions, if the document has none of its own. Its proofs may cite the `earlier` claims."""
    read = _read_document(document, Origin(file), slips := Slips(), library, earlier)
    slips.require_none()
    return read


def _read_document(
    document: Mapping[str, Any],
    origin: Origin,
    slips: Slips,
    library: Library | None = None,
    earlier: Sequence[Claim] = (),
) -> ClaimFile:
    fields = _top_level(document, slips)
    own = _read_notions(document, slips) if library is None else library
    fields.language = Language(own)
    given = document.get("claim", [])
    tables = given if isinstance(given, list) else [given]
    if not 1 <= len(tables) <= MAX_ENTRIES:
        raise InputError(f"a claim file holds 1 to {MAX_ENTRIES} tables headed [[claim]], not {len(tables)}")
    defaults = fields.get("defaults", lambda table: read_defaults(fields, table, own))
    if defaults is None and "defaults" in fields:
        return ClaimFile(origin.name, ())
    claims: dict[str, Claim] = {}
    faulty: list[Any] = []
    for number, table in enumerate(tables, 1):
        name = table.get("id") if isinstance(table, dict) else None
        name = str(name)[:70] if isinstance(name, str | Decimal) else f"number {number}"
        keys = ("claim", number - 1) if tables is given else ("claim",)
        try:
            with located(f"claim {name}", *keys):
                claim = _read_claim_in_time(
                    fields, with_defaults(table, defaults or {}), number, origin.under(*keys), own
                )
                with located("proof", "proof"):
                    claim = with_proof(claim, [*earlier, *claims.values()], faulty)
                if claims.setdefault(claim.id, claim) is not claim:
                    raise InputError("the id is used twice").under("id")
        except InputError as error:
            slips.found += error.slips
            faulty.append({"id": number, **table} if isinstance(table, dict) else {})
            if fields.deadline.passed():
                faulty += [
                    {"id": k, **each} for k, each in enumerate(tables, 1) if k > number and isinstance(each, dict)
                ]
                break
    if library is None and not slips.found:
        _warn_of_the_unused(own, claims.values(), origin, slips)
    for claim in list(claims.values()):
        with slips.noted():
            claims[claim.id] = _with_remarks(claim)
            continue
        faulty.append(claims.pop(claim.id).table_with_id)
    stated, unstated = (tuple(claim for claim in claims.values() if claim.is_stated == side) for side in (True, False))
    return ClaimFile(fields.text("title") or origin.name, stated, unstated, tuple(faulty), origin.name)


def _warn_of_the_unused(library: Library, claims: Iterable[Claim], origin: Origin, slips: Slips) -> None:
    used = {defined.name for claim in claims for defined in claim.definitions if not defined.built_in}
    for defined in (defined for defined in library.values() if defined.name not in used):
        with slips.noted():
            for remark in remarks_on(defined, library, Setting()):
                place = origin.place("notion", span=defined.body.span)
                assumed(f"{place}: {remark}" if place else remark)


def _with_remarks(claim: Claim) -> Claim:
    own = (defined for defined in claim.definitions if not defined.built_in)
    remarks = tuple(remark for defined in own for remark in remarks_on(defined, claim.library, claim.setting))
    return replace(claim, remarks=remarks)


def read_claim(table: Any, file: str = "", library: Library | None = None, earlier: Sequence[Claim] = ()) -> Claim:
    """One claim that is not in a file, after those that its proof cites."""
    if not (claims := read_document({"claim": [table]}, file, library, earlier).claims):
        raise InputError("the key statement is missing")
    return claims[0]


def _read_claim_in_time(outer: Fields, table: Any, number: int, origin: Origin, library: Library) -> Claim:
    try:
        return read_table(outer, table, number, origin, library)
    except Unfinished:
        raise InputError(f"the file is past the limit of {MAX_READING_SECONDS} s to read") from None
