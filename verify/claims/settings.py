"""Read the setting of a claim."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fair.errors import InputError, quoted
from fair.setting import KEYS, WELFARES, Setting, class_names
from symbolic.semantics.conditions import assumption_of, constraint_of, read_setting
from symbolic.semantics.library import Library
from symbolic.semantics.vocabulary import Language
from verify.claims.fields import Fields, as_list, as_text
from verify.scope import EVERY_N, Counts, parse_counts


def read_claims_setting(fields: Fields, library: Library) -> Setting:
    """From here on the table's formulas have their notions in the form that it gives them."""
    mixed = fields.flag("mixed", False)
    if mixed and fields.flag("normalised", False):
        raise InputError("normalised: mixed values may sum to 0, so they are never scaled").under("normalised")
    keys = {
        "chores": fields.flag("chores", False),
        "welfare": fields.choice("welfare", WELFARES) or "utilitarian",
        "normalised": fields.flag("normalised", True),
        "valuations": fields.get("valuations", _classes) or "additive",
        "entitlements": fields.table.get("entitlements"),
        "mixed": mixed,
        "partial": fields.flag("partial", False),
        "assume": fields.table.get("assume"),
        "feasible": fields.table.get("feasible"),
    }
    setting = read_setting(keys, library)
    fields.language = Language(library.in_setting(setting))
    fields.notions += [assumption_of(setting), constraint_of(setting)]
    return setting


def read_defaults(outer: Fields, table: Any, library: Library) -> Mapping[str, Any]:
    """The keys of a setting, for every claim of a file. They must make a setting by themselves."""
    read_claims_setting(fields := outer.nested(table, KEYS), library)
    return fields.table


def with_defaults(table: Any, defaults: Mapping[str, Any]) -> Any:
    """A claim's own keys win. With them its table stands alone, as evidence needs."""
    if not defaults or not isinstance(table, dict):
        return table
    kept = dict(defaults)
    for key, excluded in (("mixed", "normalised"), ("mixed", "chores"), ("chores", "mixed")):
        if table.get(key) is True:
            kept.pop(excluded, None)
    return {**kept, **table}


def _classes(value: Any) -> str:
    names = as_list(value) if isinstance(value, list) else [value]
    return ", ".join(sorted(class_names(", ".join(map(as_text, names)))))


def agents_in(setting: Setting, given: Any, default: Counts = EVERY_N) -> Counts:
    """A list of entitlements fixes their number."""
    counts, n = default if given is None else parse_counts(given, EVERY_N.low), len(setting.entitlements)
    if n == 1:
        raise InputError("a claim is about 2 agents or more, and there is 1 entitlement")
    if n and given is not None and counts != Counts(n, n):
        raise InputError(f"{quoted(given)} does not fit {n} entitlements")
    return Counts(n, n) if n else counts
