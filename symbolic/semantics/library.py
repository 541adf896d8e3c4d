"""Notions by name: those that a file defines, and behind them the built-in ones."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from importlib import resources
from threading import RLock
from typing import Any

from fair.errors import InputError, Slips, echo, located, quoted, unknown_name
from fair.notions import CLASSIC_NOTIONS, NOTIONS, WEIGHTED, Notion, require_meaning, unknown_notion, unweighted_name
from fair.numbers import to_fraction
from fair.setting import Setting
from symbolic.semantics import reading
from symbolic.semantics.algorithms.reader import read_algorithm
from symbolic.semantics.defining import define
from symbolic.semantics.specialising import classic_form
from symbolic.semantics.vocabulary import is_reserved
from symbolic.syntax.nodes import Defined, Node, Satisfies, Variable
from symbolic.syntax.pseudocode import A, Outputs
from symbolic.syntax.tokens import scan

KEYS = ("name", "title", "source", "parameters", "each", "holds", "algorithm", "same_as")
_DEFINING = ("each", "holds", "algorithm", "same_as")
MAX_NOTIONS = 100
MAX_PARAMETERS = 8
MAX_CHAIN = 8
Table = Mapping[str, Any]


def _key(name: str) -> str:
    return name.upper().replace("-", "_")


class Library(Mapping[str, Defined]):
    """The notions of one file, by name. `verify.read_notions` makes one, and `notions=` takes it.

    A table with `same_as` defines nothing. Its name is an alias, which `named` resolves to a built-in notion.
    """

    def __init__(self, tables: Sequence[Any] = (), behind: Library | None = None) -> None:
        if len(tables) > MAX_NOTIONS:
            raise InputError(f"a file may define {MAX_NOTIONS} notions, not {len(tables)}")
        self._behind = behind
        self._tables: dict[str, Table] = {}
        self._defined: dict[str, Defined] = {}
        # The notions whose formulas are being read, each inside the one before.
        self._reading: list[str] = []
        self._lock = RLock()
        self._elsewhere: dict[int, Library] = {}
        # Each formula of a notion that is not plain, as typed and as read.
        self.readings: dict[str, tuple[str, str]] = {}
        # By name, the position of each table, and the slip of each that has one.
        self._positions: dict[str, int] = {}
        self._faulty: dict[str, str] = {}
        self.slips = Slips()
        for number, table in enumerate(tables):
            given = table.get("name") if isinstance(table, Mapping) else None
            name = given[:70] if isinstance(given, str) else f"number {number + 1}"
            try:
                with located(f"notion {name}", "notion", number):
                    checked = _checked(table)
                    if self._tables.setdefault(_key(checked["name"]), checked) is not checked:
                        raise InputError("the name is used twice; names ignore letter case").under("name")
                self._positions[_key(checked["name"])] = number
            except InputError as error:
                self.slips.found += error.slips
                self._faulty[_key(name)] = str(error.slips[0])

    def __getitem__(self, name: str) -> Defined:
        if "same_as" in self._tables[_key(name)]:
            raise KeyError(name)
        return self.named(self._tables[_key(name)]["name"])

    def __iter__(self) -> Iterator[str]:
        return (table["name"] for table in self._tables.values() if "same_as" not in table)

    def __len__(self) -> int:
        return len(self._tables) - len(self.aliases)

    @property
    def aliases(self) -> list[Table]:
        return [table for table in self._tables.values() if "same_as" in table]

    def without_aliases(self) -> Library:
        """For reading what fairbound has printed, where each built-in notion has its own name."""
        return Library([t for t in self.tables if "same_as" not in t], self._behind) if self.aliases else self

    @property
    def names(self) -> list[str]:
        """With those behind it."""
        return [
            *(table["name"] for table in self._tables.values()),
            *(self._behind.names if self._behind is not None else ()),
        ]

    @property
    def is_own(self) -> bool:
        """Whether it is a file's, and not that of the built-in notions."""
        return self._behind is not None

    @property
    def tables(self) -> list[Table]:
        """A file's own, from which it can be read again. One that is no notion is a bare name, and so stays faulty."""
        faulty = [{"name": name} for name in self._faulty if name not in self._tables]
        return [*self._tables.values(), *faulty] if self.is_own else []

    def _is_general(self, name: str) -> bool:
        return False

    def in_setting(self, setting: Setting) -> Library:
        """The same names, with each built-in notion in the form that the setting gives it."""
        behind = built_in(setting.is_general, setting.has_entitlements)
        if self._behind is None or self._behind is behind:
            return behind if self._behind is None else self
        with self._lock:
            if id(behind) not in self._elsewhere:
                self._elsewhere[id(behind)] = Library(self.tables, behind)
                self._elsewhere[id(behind)].readings = self.readings
                self._elsewhere[id(behind)]._faulty |= self._faulty
            return self._elsewhere[id(behind)]

    def hides(self, name: str) -> bool:
        return self._behind is not None and name in self and name in self._behind

    def named(self, name: str) -> Defined:
        key = _key(name)
        if key in self._faulty:
            raise echo(self._faulty[key])
        if key not in self._tables:
            if self._behind is None:
                raise unknown_notion(name)
            if key not in map(_key, self._behind.names) and self._tables:
                raise InputError(f"{unknown_notion(name)}; defined here: {', '.join(self.names[: len(self._tables)])}")
            found = self._behind.named(name)
            if _key(found.name) in self._tables:
                # Reports and evidence would give both one name.
                raise InputError(
                    f"{name} is the built-in {found.name}, which the file's own {found.name} hides; rename that"
                )
            return found
        if "same_as" in self._tables[key]:
            with located(f"notion {name}: same_as", "same_as"):
                return self._built_in_behind(self._tables[key]["same_as"])
        with self._lock:
            if key not in self._defined:
                self._defined[key] = self._read(self._tables[key])
            return self._defined[key]

    def _built_in_behind(self, name: str) -> Defined:
        assert self._behind is not None
        found = self._behind.named(name)
        if _key(found.name) in map(_key, self):
            raise InputError(f"the file's own {found.name} hides the built-in one; rename that")
        return found

    def read_all(self) -> None:
        """So that a slip shows even in a notion that nothing uses."""
        for key, table in self._tables.items():
            try:
                self.named(table["name"])
            except InputError as error:
                self.slips.found += error.under("notion", self._positions[key]).slips
                self._faulty[key] = str(error)

    def _read(self, table: Table) -> Defined:
        name, key = table["name"], next(key for key in _DEFINING if key in table)
        if name in self._reading:
            raise InputError(f"a cycle: {' uses '.join([*self._reading[self._reading.index(name) :], name])}")
        self._reading.append(name)
        try:
            with located(f"notion {name}: {key}"):
                if len(self._reading) > MAX_CHAIN:
                    raise InputError(f"notions use one another more than {MAX_CHAIN} deep")
                parameters = tuple((name, Fraction(value)) for name, value in table.get("parameters", {}).items())
                with reading.about(table[key]):
                    body, read = self._body(table, key, parameters)
                    built_in, general = self._behind is None, self._is_general(name)
                    body = classic_form(body) if built_in and not general else body
                    defined = define(body, name, key == "each", ("A",), parameters, built_in, table, general)
                if _chain(defined) > MAX_CHAIN:
                    raise InputError(f"notions use one another more than {MAX_CHAIN} deep")
        finally:
            self._reading.pop()
        if read:
            self.readings[name] = (table[key].strip(), read)
        return defined

    def _body(self, table: Table, key: str, parameters: tuple[tuple[str, Fraction], ...]) -> tuple[Node, str]:
        """And how its formula was read, if that was not plain."""
        if key != "algorithm":
            return reading.read_definition(table, key, parameters, self)
        algorithm = read_algorithm(table["name"], table[key], [name for name, _ in parameters], self)
        return Outputs(algorithm, A, tuple(map(Variable, algorithm.parameters)), span=algorithm.span), ""

    def parse(self, text: str, setting: Setting) -> Notion:
        """A notion such as `EF2`, `MMS(1/n)` or `EFX | (EF1 & PO)`, where it has a meaning."""
        # On a command line EFX-POS is one name, and a factor may be a percentage.
        plain = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])(?![^()]*\))", "_", str(text)).replace("%", "/100")
        notion = reading.read_notion(plain, self.in_setting(setting))
        require_meaning(notion, setting)
        return notion


@cache
def _chain(defined: Defined) -> int:
    """How deep the file's own notions use one another."""
    direct = {node.notion for node in defined.body.walk() if isinstance(node, Satisfies) and not node.notion.built_in}
    return 1 + max(map(_chain, direct), default=0)


def _as_name(value: Any) -> str:
    tokens = scan(value) if isinstance(value, str) and len(value) <= 70 else []
    if len(tokens) != 1 or tokens[0].kind != "name" or is_reserved(tokens[0].word):
        raise InputError(f"{quoted(value)} cannot be used as a name")
    return tokens[0].word


def _checked(table: Any) -> Table:
    """With its names as formulas spell them, and each default as the text of a fraction."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys, not {quoted(table)}")
    slips = Slips()
    for key, value in table.items():
        if key not in KEYS:
            slips.found.append(unknown_name("key", key, KEYS).under(key))
        elif not isinstance(value, Mapping if key == "parameters" else str):
            wanted = "a table such as { alpha = 1 }" if key == "parameters" else "text in quotation marks"
            slips.found.append(InputError(f"{key}: expected {wanted}, not {quoted(value)}").under(key))
    slips.require_none()
    if "name" not in table:
        raise InputError("the key name is missing")
    if sum(key in table for key in _DEFINING) != 1:
        raise InputError(
            "give either each, about agent i and the allocation A, or holds, about A, or an algorithm, "
            "or same_as with the name of a built-in notion"
        )
    if "same_as" in table and "parameters" in table:
        raise InputError("with same_as it has the parameters of the built-in notion").under("parameters")
    if len(table.get("parameters", ())) > MAX_PARAMETERS:
        raise InputError(f"parameters: more than {MAX_PARAMETERS}")
    parameters = {}
    for name, default in table.get("parameters", {}).items():
        with located(f"parameters: {quoted(name)}", "parameters", name):
            if name in ("i", "A") or isinstance(default, bool):
                raise InputError("a parameter has a name other than i and A, and a number for its default")
            parameters[_as_name(name)] = str(to_fraction(default))
    with located("name", "name"):
        return {**table, "name": _as_name(table["name"]), **({"parameters": parameters} if parameters else {})}


class _BuiltIn(Library):
    """The classic notions are simplified unless it is `general`. Any other is the same definition in each of these."""

    def __init__(self, general: bool, weighted: bool) -> None:
        super().__init__([_built_in_tables()[name] for name in NOTIONS])
        self._general, self._weighted = general, weighted

    @property
    def names(self) -> list[str]:
        return [*self, *(f"W{name}" for name in WEIGHTED if self._weighted)]

    def _is_general(self, name: str) -> bool:
        return self._general

    def named(self, name: str) -> Defined:
        if self._weighted:
            return built_in(True).named(unweighted_name(name))
        if not self._general and _key(name) in NOTIONS and _key(name) not in CLASSIC_NOTIONS:
            return built_in(True).named(name)
        return super().named(name)


@cache
def _built_in_tables() -> dict[str, Table]:
    tables = tomllib.loads((resources.files(__package__) / "notions.toml").read_text("utf-8"))["notion"]
    return {table["name"]: table for table in tables}


def built_in(general: bool = False, weighted: bool = False) -> Library:
    """Each is read when it is first used. With `weighted`, WEF1 and its kin are names too."""
    return _built_in(general, weighted)


_built_in = cache(_BuiltIn)


def read_library(tables: Sequence[Any]) -> Library:
    (library := library_with_slips(tables)).slips.require_none()
    return library


def library_with_slips(tables: Sequence[Any]) -> Library:
    library = Library(tables, built_in())
    library.read_all()
    return library
