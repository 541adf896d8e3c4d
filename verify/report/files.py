"""What was read from a file of values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fair.files.grids import Account
from fair.instance import Instance
from verify.text import counted, plain

_FIRST, _LONGEST_NAME = 4, 30


def as_json(name: str, instance: Instance, account: Account) -> dict[str, Any]:
    return {
        "file": name,
        "format": account.format,
        "agents": instance.n,
        "items": instance.m,
        "first_agents": instance.agents[:_FIRST],
        "first_items": instance.items[:_FIRST],
        "skipped": account.skipped,
    }


def as_text(name: str, instance: Instance, account: Account) -> str:
    sizes = f"{_named('agent', instance.agents)} and {_named('item', instance.items)}"
    skipped = f" Skipped: {_first(account.skipped, 2 * _FIRST, '; ')}." if account.skipped else ""
    return plain(f"Read {name} ({account.format}): {sizes}.{skipped}")


def _named(noun: str, names: Sequence[str]) -> str:
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names[: _FIRST + 1]]
    return f"{counted(len(names), noun)} ({_first(short, _FIRST, ', ')})"


def _first(entries: Sequence[str], most: int, separator: str) -> str:
    return separator.join([*entries[:most], *["…"] * (len(entries) > most)])
