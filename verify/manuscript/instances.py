"""Find the instances in a passage, with their allocations, the range of their parameters and their setting."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from fair.errors import InputError
from symbolic.algebra import exact, terms
from symbolic.algebra.display import show
from symbolic.formulas import parse_arithmetic, parse_condition
from verify.manuscript.passages import BETWEEN_CELLS, BETWEEN_ROWS, COUNTS, TABLE_CLOSES, TABLE_OPENS, Example
from verify.manuscript.tables import Values, formula, in_ascii, values_in

Bundles = tuple[tuple[int, ...], ...]
_BEFORE, _AFTER = 700, 1500
_TABLE = re.compile(f"{TABLE_OPENS}([^{TABLE_OPENS}{TABLE_CLOSES}]*){TABLE_CLOSES}")
# v_1(g_2) = 3 and v_1 = (1, 2, 3). Several may share one right side. With no agent, it is every agent's.
_ONE_VALUE = re.compile(r"\b([vuc])(?:_\{?(\d{1,2}|i)\}?)?\(\{?([a-z]?_?\{?\d{0,2}\}?)\}?\) ?:?= ?")
_ONE_ROW = re.compile(r"([vuc])_\{?(\d{1,2})\}? ?:?= ?")
_NUMBER = r"(?:[\d/+−*·^()εδ-]|t\b|\.(?=\d)| (?=t\b|[^a-zA-Z(]))+"
_LISTED = r"(?:\{(?:[^{}]|_\{\d+\})*\}|∅|\[\d+\])"
_SET = rf"{_LISTED}(?: ?∖ ?{_LISTED})?"
_AGENTS = re.compile(r"\b(?:([2-9]|two|three|four|five|six) (?:[\w-]+ )?agents|n ?= ?([2-9])\b)", re.IGNORECASE)
_SIGN = re.compile(r"\b([a-z]) ?∈ ?\{-1, ?\+?1\}")
_NAME = r"(?<![\w\\])([A-Z])(?:\^\{?\(?([\w*]+)\)?\}?|('))?"
_TUPLE = re.compile(rf"(?:{_NAME} ?:?= ?)?[(⟨] ?({_SET}(?: ?, ?{_SET})+) ?[)⟩]")
_BUNDLE = re.compile(rf"{_NAME}_\{{?(\d{{1,2}})\}}?('?) ?:?= ?({_SET})")
_ABOUT_VALUES = re.compile(r"valuation|\bvalue|utilit|\bcosts?\b|instance|\b(?:agent|chore)s?\b", re.IGNORECASE)
_ITEMS = re.compile(rf"\b(\d{{1,2}}|{'|'.join(COUNTS)}) (?:indivisible )?(?:goods|items|chores)\b", re.IGNORECASE)
# Words after which the values are not all that there is to an instance.
_MORE_TO_IT = re.compile(r"\b(?:budget|cap(?:ped)?\b|copies|(?:other|remaining) (?:value|good|item|chore|entr))\w*")
_FACTOR = re.compile(r"= ?(\d+/[1-9]\d*) *$")
_GIVEN = re.compile(r"\b(eps|delta) *:?= *(\d+(?:\.\d+|/[1-9]\d*)?)(?![\w/^(·*]|\.\d| ?[-+·])")
_GREEK = r"\b(?:eps|delta|alpha|beta|gamma|eta|lambda)\b"
_SIDE = rf"(?:(?:[\d/+*·^-]|\.(?=\d)|{_GREEK}|(?<![A-Za-z_])[A-Za-z](?![A-Za-z_(])|ε| )+)"
_RANGE = re.compile(rf"{_SIDE}(?:[<>≤≥]{_SIDE})+")
_INTERVAL = re.compile(r"(\w+) *∈ *([(\[])([^,]{1,20}),([^)\]]{1,20})([)\]])")


class _Found(NamedTuple):
    start: int
    end: int
    values: Values


def examples_in(text: str, preamble: str = "") -> list[Example]:
    """`preamble` is what the reader has just been told, as a proof's statement is."""
    found = sorted([*_in_tables(text), *_in_sentences(text)], key=lambda each: each.start)
    examples = []
    for k, (start, end, values) in enumerate(found):
        before = f"{preamble} {text[:start]}"[-_BEFORE:]
        after = text[end : found[k + 1].start if k + 1 < len(found) else len(text)][:_AFTER]
        says_what_it_is = _ABOUT_VALUES.search(f"{before[-300:]} {text[start:end]} {after[:200]}")
        if len(values.rows) > 1 and (says_what_it_is or re.search(r"[vu]_", text[start:end])):
            examples.append(_example(values, " ".join(text[start:end].split()), before, after))
    return examples


def _in_tables(text: str) -> Iterator[_Found]:
    for table in _TABLE.finditer(text):
        rows = table[1].split(BETWEEN_ROWS.strip())
        if values := values_in([[cell.strip() for cell in row.split(BETWEEN_CELLS.strip())] for row in rows]):
            yield _Found(table.start(), table.end(), values)


def _in_sentences(text: str) -> Iterator[_Found]:
    """Values that are given one by one, or row by row. One that is given again begins another instance."""
    given: dict[tuple[int, str], str] = {}
    start = end = 0
    for first, last, values in _assignments(text):
        if given and (given.keys() & values.keys() or first - end > 120):
            yield from _complete(given, start, end, text)
            given = {}
        start, end, given = start if given else first, last, given | values
    yield from _complete(given, start, end, text)


def _assignments(text: str) -> Iterator[tuple[int, int, dict[tuple[int, str], str]]]:
    for match in re.finditer(
        f"(?:{_ONE_VALUE.pattern})+({_NUMBER})|(?:{_ONE_ROW.pattern})+[(\\[⟨]([^=]*?,[^=]*?)[)\\]⟩](?![\\w/)])", text
    ):
        if match[4] and (value := formula(match[4].strip())):
            places = _ONE_VALUE.findall(match[0])
            yield match.start(), match.end(), {(int(i) if i.isdigit() else 0, item): value for _, i, item in places}
        elif match[7] and all(row := [formula(cell) or "" for cell in match[7].split(",")]):
            agents = [int(i) for _, i in _ONE_ROW.findall(match[0])]
            yield match.start(), match.end(), {(i, str(j)): cell for i in agents for j, cell in enumerate(row, 1)}


def _complete(given: dict[tuple[int, str], str], start: int, end: int, text: str) -> Iterator[_Found]:
    agents = sorted({i for i, _ in given})
    if agents == [0] and (said := _AGENTS.findall(text[max(0, start - 300) : start])):
        agents = list(range(1, 1 + _counted("".join(said[-1]))))
        given = {(i, item): value for i in agents for (_, item), value in given.items()}
    items = sorted({item for _, item in given}, key=lambda item: (len(item), item))
    is_counted = all(_number_in(item) in (None, j) for j, item in enumerate(items, 1))
    if agents == list(range(1, len(agents) + 1)) and len(given) == len(agents) * len(items) > 2 and is_counted:
        rows = [[given[i, item] for item in items] for i in agents]
        yield _Found(start, end, Values(rows, items, [f"{text[start]}_{i}" for i in agents], []))


def _counted(word: str) -> int:
    return int(word) if word.isdigit() else COUNTS[word.lower()]


def _number_in(name: str) -> int | None:
    digits = re.fullmatch(r"[a-z]?_?\{?(\d{1,4})\}?", name)
    return int(digits[1]) if digits else None


def _example(values: Values, quote: str, before: str, after: str) -> Example:
    fixed: dict[str, terms.Term] = dict.fromkeys(_SIGN.findall(before), 1)
    fixed |= {name: Fraction(value) for name, value in _GIVEN.findall(in_ascii(before).replace("ε", "eps"))}
    factor = Fraction(match[1]) if (match := _FACTOR.search(before)) else 1
    typed = [[parse_arithmetic(cell) for cell in row] for row in values.rows]
    rows = [[exact.substitute(terms.mul(factor, cell), fixed) for cell in row] for row in typed]
    used = [name for name in fixed if any(name in terms.variables(cell) for row in typed for cell in row)]
    parameters = sorted({name for row in rows for cell in row for name in terms.variables(cell)})
    where, guesses = _range_of(parameters, f"{before} ; {after}")
    # Shares are stated in the paper's numbers, so nothing is scaled.
    setting: dict[str, object] = {"normalised": False}
    signs = {_sign(cell, parameters) for row in rows for cell in row} - {0}
    cells = [list(map(show, row)) for row in rows] if used or factor != 1 else values.rows
    guesses += [*values.guesses, *(f"This is the case {name} = {show(fixed[name])}." for name in used)]
    guesses += _doubts(len(rows), len(rows[0]), before[-300:], after[:100])
    if signs == {-1}:
        setting["chores"], cells = True, [[show(exact.apply("*", -1, cell)) for cell in row] for row in rows]
        guesses.append("The paper's values are negative, and these are the costs.")
    elif -1 in signs:
        setting = {"mixed": True}
    elif _are_costs(values, before):
        setting["chores"] = True
        guesses.append("These are taken to be the costs of chores.")
    if entitlements := _entitlements(f"{before} {after}", len(rows)):
        setting["entitlements"] = entitlements
    elif re.search(r"(?<!equal )(?:entitlement|weight)", before[-300:]):
        guesses.append("The paper speaks of entitlements here, and none were found.")
    if shape := re.search(r"(?:sub|super)(?:modular|additive)|unit.demand|\bXOS", before[-300:]):
        guesses.append(f"The paper says {shape[0]} here, and these values are added up.")
    allocations = _allocations(values, after) or _allocations(values, before[-300:])
    return Example(tuple(map(tuple, cells)), quote, allocations, where, setting, tuple(guesses))


def _doubts(n: int, m: int, before: str, after: str) -> Iterator[str]:
    agents, items = ["".join(words) for words in _AGENTS.findall(before)], _ITEMS.findall(before)
    for said, found, things in ((agents, n, "agents"), (items, m, "items")):
        if said and found not in map(_counted, said):
            yield f"The paper speaks of {_counted(said[-1])} {things} here, and {found} were found."
    if more := _MORE_TO_IT.search(f"{before} {after}"):
        yield f'The paper says "{more[0]}" here, which this instance leaves out.'


def _sign(cell: terms.Term, parameters: list[str]) -> int:
    with suppress(ArithmeticError, InputError):
        return exact.compare(exact.substitute(cell, dict.fromkeys(parameters, Fraction(1, 1000))), 0)
    return 0


def _are_costs(values: Values, before: str) -> bool:
    if values.agents and all(re.match(r"[-−] ?[vu]|[cd]_", agent) for agent in values.agents):
        return True
    words = re.findall(r"\b(?:(chores?|costs?|disutilit\w+)|goods)\b", before[-300:], re.IGNORECASE)
    return bool(words and words[-1])


def _entitlements(text: str, n: int) -> list[str]:
    listed = re.search(r"(?:\bw ?:?= ?|(?:entitlement|weight)s?(?: vector)?(?: be| is| are| of)? )\(([^()]*)\)", text)
    each = [re.search(rf"\bw_{i} ?:?= ?(?:w_\d ?= ?)*(\d[\d/]*(?:\.\d+)?)", text) for i in range(1, n + 1)]
    parts = listed[1].split(",") if listed else [match[1] if match else "" for match in each]
    parts = [part.strip() for part in parts]
    return parts if len(parts) == n and all(re.fullmatch(r"\d+(?:[./]\d+)?", part) for part in parts) else []


def _range_of(parameters: list[str], text: str) -> tuple[str, list[str]]:
    text = in_ascii(text)
    signs = {"(": "<", ")": "<", "[": "≤", "]": "≤"}
    intervals = (f"{low} {signs[a]} {name} {signs[b]} {high}" for name, a, low, high, b in _INTERVAL.findall(text))
    conditions: list[terms.Term] = []
    for candidate in (*intervals, *_RANGE.findall(text)):
        with suppress(InputError):
            condition = parse_condition(re.sub(r"^\s*[aA] (?=\d)", "", candidate))
            named = set(terms.variables(condition))
            # What follows the first range of a parameter is mostly an argument about it.
            if named <= set(parameters) and named - {name for each in conditions for name in terms.variables(each)}:
                conditions.append(condition)
    guesses = []
    for name in parameters:
        about_it = [part for each in conditions for part in terms.conjuncts(each) if name in terms.variables(part)]
        sides = {
            k
            for part in about_it
            if isinstance(part, terms.Op)
            for k in (0, 1)
            if name in terms.variables(part.args[k])
        }
        missing = [f"0 < {name}"] * (1 not in sides) + [f"{name} < 1/100"] * (
            0 not in sides and name in ("eps", "delta")
        )
        conditions += map(parse_condition, missing)
        guesses += [f"{' and '.join(missing)} is a guess."] * bool(missing)
    return show(terms.all_of(conditions)) if conditions else "", guesses


def _allocations(values: Values, text: str) -> dict[str, Bundles]:
    n, m = len(values.rows), len(values.rows[0])
    named: list[tuple[str, list[str]]] = [
        (_spelled(*match.group(1, 2, 3)), re.findall(_SET, match[4])) for match in _TUPLE.finditer(text)
    ]
    by_bundles: dict[str, dict[int, str]] = {}
    for letter, power, prime, agent, late_prime, items in _BUNDLE.findall(text):
        by_bundles.setdefault(_spelled(letter, power, prime or late_prime), {}).setdefault(int(agent), items)
    named += [(name, [sets.get(i, "?") for i in range(1, n + 1)]) for name, sets in by_bundles.items()]
    candidates = [(name, tuple(_items(each, values.items) for each in sets)) for name, sets in named]
    if values.highlighted and all(len(rows) == 1 for rows in values.highlighted):
        marked = tuple(tuple(j for j, rows in enumerate(values.highlighted, 1) if rows == [i]) for i in range(n))
        candidates.append(("", marked))
    found: dict[str, Bundles] = {}
    spare = (name for name in "ABCDEFGH" if name not in dict(candidates))
    for name, bundles in sorted(candidates, key=lambda candidate: not candidate[0]):
        is_whole = len(bundles) == n and sorted(j for bundle in bundles for j in bundle) == list(range(1, m + 1))
        if is_whole and bundles not in found.values():
            found.setdefault(name if name and name not in found else next(spare, "H"), bundles)
    return found


def _spelled(letter: str | None, power: str | None, prime: str | None) -> str:
    """A name that a formula can use. N and M mean the agents and the items."""
    if not letter or letter in "NM":
        return ""
    return letter + (f"_{power.replace('*', 'star')}" if power else "_prime" * bool(prime))


def _items(text: str, names: list[str]) -> tuple[int, ...]:
    """With 0 for one that is not known."""
    whole, without, left_out = text.partition("∖")
    if without:
        return tuple(j for j in _items(whole.strip(), names) if j not in _items(left_out.strip(), names))
    if first := re.fullmatch(r"\[(\d{1,3})\]", text):
        return tuple(range(1, int(first[1]) + 1))
    items: list[int] = []
    parts = [part.strip() for part in text[1:-1].split(",") if part.strip()] if text != "?" else [text]
    for k, part in enumerate(parts):
        item = names.index(part) + 1 if part in names else _number_in(part) or 0
        if k > 1 and parts[k - 1] == "…":
            items += range(items[-1] + 1, item)
        items += [item] * (part != "…" or k == 0)
    return tuple(items)
