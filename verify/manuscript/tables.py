"""Tell from the cells of a paper's table whether it holds values, and which."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple, TypeVar

from fair.errors import InputError
from symbolic.algebra import terms
from symbolic.algebra.display import show
from symbolic.formulas import parse_arithmetic
from verify.manuscript.passages import HIGHLIGHT

_PARAMETER = re.compile(r"eps|delta|alpha|beta|gamma|eta|lambda|[a-dpqtxyzBCDHKLT]")
_GREEK = {"δ": "delta", "α": "alpha", "β": "beta", "γ": "gamma", "η": "eta", "λ": "lambda", "ϵ": "ε"}
# c_1 is an agent's cost, or a chore. So it is in neither, and the other headings decide.
_AN_AGENT = re.compile(
    r"\b[vufd]_\{?\d|\b(?:agent|player)s?\b|^[aA]_?\d+$|^(?:Alice|Bob|Ann|Carol|Charlie|Dave)\b", re.I
)
_AN_ITEM = re.compile(r"^[goejx]_?\{?\d|(?<!-)\b(?:good|item|chore|object)s?\b", re.IGNORECASE)
_NO_VALUES = re.compile(
    r"\b(?:total|sum|weight|entitlement|price|budget|share|MMS)s?\b|^[wbpμ](?:_\{?i|\(|$)|^[Σ∑]", re.I
)
_MOST_COPIES = 100
_Entry = TypeVar("_Entry")


class Values(NamedTuple):
    rows: list[list[str]]
    # The heading of each column, where there are any, and that of each row.
    items: list[str]
    agents: list[str]
    # For each item, the rows in which it is highlighted.
    highlighted: list[list[int]]
    guesses: tuple[str, ...] = ()


def formula(cell: str) -> str | None:
    """As a claim file would have it, if it is a number or a formula in a parameter such as ε."""
    text = in_ascii(cell.strip(f"{HIGHLIGHT} "))
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text) if re.fullmatch(r"-?\d{1,3}(?:[, ]\d{3})+", text) else text
    with suppress(InputError, ArithmeticError):
        term = parse_arithmetic(text)
        if all(map(_PARAMETER.fullmatch, terms.variables(term))):
            return text if re.fullmatch(r"-?\d+(?:[./]\d+)?", text) else show(term)
    return None


def in_ascii(text: str) -> str:
    return re.sub("|".join(_GREEK), lambda letter: f" {_GREEK[letter[0]]} ", text).replace("−", "-").strip()


def values_in(cells: list[list[str]]) -> Values | None:
    """None unless all is values but a row and a column of headings. Agents may head the rows or the columns."""
    # A first row may only span the others, as "Goods" does.
    cells = [row for k, row in enumerate(cells) if k or "〃" not in row or len(cells) < 3]
    if len({*map(len, cells)}) != 1:
        return None
    # A letter in the corner names the items, if names stand under it.
    corner = (
        "" if len(cells[0][0]) == 1 and cells[0][0].isalpha() and _are_names([r[0] for r in cells[1:]]) else cells[0][0]
    )
    has_header = _are_headings(cells[0][1:], corner) or (formula(corner) is None and _are_names(cells[0]))
    has_names = _are_headings([row[0] for row in cells[has_header:]], corner if has_header else "1")
    items = cells[0][has_names:] if has_header else []
    agents = [row[0] for row in cells[has_header:]] if has_names else []
    body = [row[has_names:] for row in cells[has_header:]]
    guesses = []
    if left_out := [heading for line in (items, agents) for k, heading in enumerate(line) if _is_no_value(line, k)]:
        columns = [j for j in range(len(body[0]) if body else 0) if not (items and _is_no_value(items, j))]
        body = [[row[j] for j in columns] for i, row in enumerate(body) if not (agents and _is_no_value(agents, i))]
        items, agents = ([each for each in line if each not in left_out] for line in (items, agents))
        guesses.append(f"What stands under {' and '.join(left_out)} is left out.")
    rows_are_agents = _all(_AN_AGENT, agents) or _all(_AN_ITEM, items)
    if not rows_are_agents and (_all(_AN_AGENT, items) or _all(_AN_ITEM, agents)):
        items, agents, body = agents, items, [list(column) for column in zip(*body, strict=True)]
        guesses.append("The agents are taken to head the columns of the paper's table.")
    elif not rows_are_agents:
        guesses.append("Each row of the paper's table is taken to be an agent.")
    numbers = [re.findall(r"\d+", agent) for agent in agents]
    if agents and sorted(numbers) == [[str(i)] for i in range(1, len(agents) + 1)]:
        _, agents, body = map(list, zip(*sorted(zip(numbers, agents, body, strict=True)), strict=True))
    if not body or not body[0] or any(formula(cell) is None for row in body for cell in row):
        return None
    if any(re.search(r"[{∅]|\+", item.replace("_{", "")) for item in items):
        # Its columns are bundles.
        return None
    copies, clones = [_how_many(item) for item in items or body[0]], [_how_many(agent) for agent in agents]
    if None in (*clones, *(copies if items else ())):
        return None
    rows = _repeated([_repeated(row, copies if items else None) for row in body], clones or None)
    if len(rows[0]) < 2:
        return None
    marks = [[i for i, row in enumerate(rows) if row[j].startswith(HIGHLIGHT[0])] for j in range(len(rows[0]))]
    names = items if len(items) == len(rows[0]) else []
    return Values([[formula(cell) or "" for cell in row] for row in rows], names, agents, marks, tuple(guesses))


def _is_no_value(headings: list[str], k: int) -> bool:
    """Such as a total or an entitlement. A lone letter among others, as in a, b, c, is an item."""
    plain = [heading.strip(HIGHLIGHT) for heading in headings]
    is_among_letters = len(plain[k]) == 1 and sum(len(heading) == 1 for heading in plain) > 1
    return bool(_NO_VALUES.search(plain[k])) and not is_among_letters


def _all(pattern: re.Pattern[str], headings: list[str]) -> bool:
    return bool(headings) and all(pattern.search(heading.strip(HIGHLIGHT)) for heading in headings)


def _are_names(cells: list[str]) -> bool:
    return all(formula(cell) is None for cell in cells)


def _are_headings(cells: list[str], corner: str) -> bool:
    """Under a corner that is no value, they may also be 1, 2, 3 or a, b, c."""
    plain = [cell.strip(HIGHLIGHT) for cell in cells]
    is_counted = plain in ([str(k) for k in range(1, len(plain) + 1)], [chr(ord("a") + k) for k in range(len(plain))])
    is_grouped = any(_how_many(cell) != 1 for cell in plain) and all(re.match(r"\d", cell) for cell in plain)
    under_a_corner = formula(corner) is None and not re.search(r"_\{?1|\b1\b", corner)
    return bool(cells) and (_are_names(cells) or (under_a_corner and (is_counted or is_grouped)))


def _how_many(heading: str) -> int | None:
    """For a heading such as "v_2 = v_3", "4, 5, 6" or "g_1, …, g_5". None if it is not told."""
    numbers = [int(number) for number in re.findall(r"(?<![\d.])\d{1,3}(?![\d.])", heading)]
    if re.search(r"…|\d\s*(?:[-–]|to)\s*\D{0,3}\d", heading):
        count = numbers[-1] - numbers[0] + 1 if len(numbers) > 1 else 0
        return count if 0 < count <= _MOST_COPIES else None
    return len(numbers) if len(numbers) > 1 and re.search(r"[,=]|and", heading) else 1


def _repeated(entries: list[_Entry], counts: list[int | None] | None) -> list[_Entry]:
    if counts is None:
        return entries
    return [entry for entry, count in zip(entries, counts, strict=True) for _ in range(count or 1)]
