"""Read the named allocations of an instance or of a witness's matrix."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from fair.allocation import Owners, is_admitted
from fair.errors import InputError, located, quoted
from fair.setting import Setting
from verify.claims.fields import Fields, as_count, as_list, as_name, as_table


def read_allocations(fields: Fields, n: int, m: int, setting: Setting) -> dict[str, Owners]:
    found = {}
    for name, given in (fields.get("allocations", as_table) or {}).items():
        with located(f"allocation {name}", "allocations", name):
            found[as_name(name)] = _owners(given, n, m, setting)
    return found


def require_feasible(allocations: Mapping[str, Owners], n: int, setting: Setting) -> None:
    for name, owners in allocations.items():
        if not is_admitted(setting, n, owners):
            fault = f"allocation {name} is not feasible: it fails {setting.feasible}"
            raise InputError(fault).under("allocations", name)


def _owners(given: Any, n: int, m: int, setting: Setting) -> Owners:
    if len(as_list(given)) != n or not all(isinstance(bundle, list | str) for bundle in given):
        raise InputError(f'expected {n} lists of items, or ranges such as "1..4"')
    held = sorted((j, i) for i, bundle in enumerate(given) for j in _items(bundle, m))
    left_out = set(range(1, m + 1)) - {j for j, _ in held} if setting.partial else set()
    held = sorted([*held, *((j, n) for j in left_out)])
    if [j for j, _ in held] != list(range(1, m + 1)):
        raise InputError(f"each of the items 1..{m} must be given out {'at most ' * setting.partial}once")
    return tuple(i for _, i in held)


def _items(bundle: list[Any] | str, m: int) -> list[int]:
    """From a list of items and ranges, or one range."""
    items: list[int] = []
    for entry in bundle if isinstance(bundle, list) else [bundle]:
        if not isinstance(entry, str):
            items.append(as_count(entry))
            continue
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9})\s*)?", entry)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= m:
            raise InputError(f'expected a range within 1..{m}, such as "1..{m}", not {quoted(entry)}')
        items += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
        if len(items) > m:
            break
    return items
