"""Leave out a last row or column of sums."""

from __future__ import annotations

import re
from typing import Any

from fair.errors import InputError, assumed
from fair.files import headings
from fair.files.grids import Account, Table


def drop_totals(table: Table, totals: bool | None, account: Account) -> None:
    if totals is False:
        return
    values: list[Any] = table.values
    places = range(len(values[0]))
    row_sums = len(values) > 1 and all(2 * values[-1][k] == sum(row[k] for row in values) for k in places)
    column_sums = len(places) > 1 and all(2 * row[-1] == sum(row) for row in values)
    # A bundle may well be worth the sum of the columns before it.
    column_sums = column_sums and not (table.column_names and re.search("[{+]", table.column_names[-1]))
    drop_row = _is_total("row", table.row_names, row_sums, len(values), totals, account)
    drop_column = _is_total("column", table.column_names, column_sums, len(places), totals, account)
    if totals and not (drop_row or drop_column):
        raise InputError("--totals was given, but neither the last row nor the last column holds totals")
    if drop_row:
        account.skip("a last row of totals")
        del values[-1], (table.row_names or [""])[-1]
    if drop_column:
        account.skip("a last column of totals")
        del (table.column_names or [""])[-1]
        values[:] = [row[:-1] for row in values]


def _is_total(
    axis: str, names: list[str] | None, sums_match: bool, count: int, totals: bool | None, account: Account
) -> bool:
    named = names is not None and headings.is_total(names[-1])
    if totals:
        return named or (sums_match and count > 2)
    if named and not sums_match:
        account.needs.append(f"the last {axis} is named as a total but is not the sum; say --totals or --no-totals")
    elif named:
        assumed(f"the last {axis} holds totals and was left out; --no-totals keeps it")
    elif sums_match and count > 2:
        assumed(f"the last {axis} is the sum of the others but was read as values; --totals leaves it out")
    return named and sums_match
