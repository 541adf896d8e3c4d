"""Propose statements for the field's stock sentences. Only the user can say that one is what the paper means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from fair.errors import InputError
from fair.notions import NOTIONS
from symbolic.algebra.display import show
from symbolic.formulas import parse_arithmetic
from verify.manuscript.passages import COUNTS

_IN_WORDS = {
    r"envy-free(?:ness)? up to one (?:good|item|chore)": "EF1",
    r"envy-free(?:ness)? up to any (?:good|item|chore)": "EFX",
    r"proportional(?:ity)? up to one (?:good|item|chore)": "PROP1",
    r"proportional(?:ity)? up to any (?:good|item|chore)": "PROPX",
    r"equitab(?:le|ility) up to one (?:good|item|chore)": "EQ1",
    r"envy-free(?:ness)?": "EF",
    r"proportional(?:ity)?": "PROP",
    r"equitab(?:le|ility)": "EQ",
    r"Pareto[ -](?:optimal(?:ity)?|efficien(?:t|cy))": "PO",
    r"max(?:imum)? Nash (?:social )?welfare": "MNW",
    r"max(?:imum)? egalitarian welfare": "MEW",
    r"maximin share": "MMS",
    r"round[ -]robin": "RR",
    r"balanced(?:ness)?": "BAL",
    r"leximin": "LEX",
    r"epistemic EF1": "EEF1",
    r"epistemic EFX": "EEFX",
    r"epistemic EF": "EEF",
}
_ONE = "|".join([*_IN_WORDS, *sorted(NOTIONS, key=len, reverse=True)])
_FACTOR = r"\(?\d+(?:[./]\d+)?\)?"
_ATOM = rf"(?:{_FACTOR}-(?:approximate )?)?(?:{_ONE})(?![\w-])"
_NOTION = rf"{_ATOM}(?: ?(?:\+|and|&) ?{_ATOM})*"
_PRICE = rf"the (strong )?price of ({_ATOM})"
_COUNT = rf"\d{{1,2}}|{'|'.join(COUNTS)}"
_CLASSES = "identical|binary|bivalued|ternary|submodular|subadditive|superadditive|supermodular|monotone|unit-demand"
# What may stand before or after the main clause. All else in a sentence keeps it from getting a proposal.
_QUALIFIER = re.compile(
    r"(?:for|with|when|if|under|in|among|over|and) (?:any |every |all |an? |the case of |there are )?"
    rf"(?:(?P<letter>[nm]) ?(?P<relation>[=>≥≤]) ?(?P<number>\d{{1,2}})(?: agents| goods| items| chores)?"
    rf"|(?P<limit>at most |at least )?(?P<count>{_COUNT}) (?P<things>agents|goods|items|chores)"
    rf"|(?P<classes>(?:(?:{_CLASSES}|additive),? )+)(?:valuations?|utilities|costs?)(?: functions)?"
    r"|(?:indivisible )?(?P<items>goods|chores)|(?:fair division )?instances?|number of agents)\b",
    re.IGNORECASE,
)
_FILLERS = re.compile(
    r"^(?:consequently|moreover|furthermore|in particular|hence|thus|also),? "
    r"|,? and (?:this|the|both) bounds? (?:is|are) tight",
    re.IGNORECASE,
)
_WELFARE = r"(?:has|have|with|achieves) (?:a )?(?:social |utilitarian )?welfare (?:of )?at least (?P<floor>.+)"
_P, _Q = f"(?P<P>{_NOTION})", f"(?P<Q>{_NOTION})"
_EVERY, _THERE_IS = f"(?:every|any|each|an?|all) {_P} allocations?", "there (?:always )?(?:exists|is)"
_ABOUT_NOTIONS = {
    f"{_EVERY} (?:is|are) (?:also |always )?(?:both )?{_Q}": "implies({P}, {Q})",
    f"{_P} (?:implies|⟹|⇒) {_Q}": "implies({P}, {Q})",
    f"{_P} (?:does not imply|⇏) {_Q}": "not implies({P}, {Q})",
    f"{_EVERY} (?:is not necessarily|need not be|may not be) {_Q}": "not implies({P}, {Q})",
    f"(?:an? )?{_P} allocations? (?:always exists?|exists?|(?:is|are) guaranteed to exist)": "exists({P})",
    f"(?:{_THERE_IS}|every instance (?:admits|has)) an? {_P} allocation": "exists({P})",
    f"{_THERE_IS} an allocation that is (?:both )?{_P}": "exists({P})",
    f"(?:an? )?{_P} allocations? (?:(?:may|need|might) not|do(?:es)? not always) exist": "not exists({P})",
    f"there (?:exists|is) an instance (?:with|that admits|that has) no {_P} allocation": "not exists({P})",
    f"{_THERE_IS} an? {_P} allocation {_WELFARE}": "best({P}) >= {floor}",
}


class Proposal(NamedTuple):
    """`keys` are those of a claim, for its scope and setting."""

    statement: str
    keys: Mapping[str, object]
    # Whether it has a constant c, which the paper hides in O, Ω or Θ.
    lacks_a_constant: bool = False


def proposals_for(text: str, heading: str = "") -> list[Proposal]:
    """A heading such as "Two agents" counts as a part of each sentence."""
    found, (rest, of_the_heading) = [], _without_qualifiers(f"for {heading}")
    for sentence in re.split(r"(?<=\.)\s+(?=[A-Z])", " ".join(text.split())):
        clause, keys = _without_qualifiers(_FILLERS.sub("", sentence.rstrip(". ")))
        keys = keys if rest else of_the_heading | keys
        with suppress(InputError):
            found += [Proposal(each, keys, bool(re.search(r"\bc\b", each))) for each in list(_statements(clause))]
    return found


def _without_qualifiers(sentence: str) -> tuple[str, dict[str, object]]:
    """Nothing is left of a sentence that names two settings, as "for goods and chores" does."""
    keys: dict[str, object] = {}
    while True:
        later = (match for match in _QUALIFIER.finditer(sentence) if re.match("$| is | are ", sentence[match.end() :]))
        if not (qualifier := _QUALIFIER.match(sentence) or next(later, None)):
            return sentence, {key: value for key, value in keys.items() if value is not False}
        if any(keys.setdefault(key, value) != value for key, value in _keys(qualifier).items()):
            return "", {}
        sentence = (sentence[: qualifier.start()].rstrip() + sentence[qualifier.end() :]).strip(", ")


def _keys(qualifier: re.Match[str]) -> dict[str, object]:
    said = {name: (words or "").lower().strip() for name, words in qualifier.groupdict().items()}
    keys: dict[str, object] = {"chores": True} if re.search("chore|cost", qualifier[0], re.IGNORECASE) else {}
    keys |= {"chores": False} if "goods" in qualifier[0].lower() else {}
    if classes := re.findall(_CLASSES, said["classes"]):
        keys["valuations"] = classes if classes[1:] else classes[0]
    if digits := said["number"] or said["count"]:
        number, is_n = COUNTS.get(digits) or int(digits), said["letter"] == "n" or said["things"] == "agents"
        most, least = f"{1 + is_n}..{number}", f"{number}.."
        counts = {">": f"{number + 1}..", "≥": least, "at least": least, "≤": most, "at most": most}
        keys["agents" if is_n else "items"] = counts.get(said["relation"] or said["limit"], number)
    return keys


def _statements(clause: str) -> Iterator[str]:
    if match := _match(rf"(?P<prices>{_PRICE}(?:(?:,? and |, ){_PRICE})*) (?:is|are) (?P<bounds>.+)", clause):
        for strong, notion in re.findall(_PRICE, match["prices"], re.IGNORECASE):
            price = f"{'strong_' * bool(strong)}price({_notion(notion)})"
            yield from (f"{price} {bound}" for bound in _bounds(match["bounds"]))
    every = rf"every ({_NOTION}) allocation"
    if match := _match(rf"(?P<all>{every}(?: and {every})*) {_WELFARE}", clause):
        notions = re.findall(every, match["all"], re.IGNORECASE)
        yield from (f"worst({_notion(notion)}) >= {_number(match['floor'])}" for notion in notions)
    for pattern, statement in _ABOUT_NOTIONS.items():
        if match := _match(pattern, clause):
            parts = match.groupdict().items()
            yield statement.format(**{name: (_number if name == "floor" else _notion)(text) for name, text in parts})


def _match(pattern: str, clause: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, clause, re.IGNORECASE) if len(clause) < 500 else None


def _notion(text: str) -> str:
    atoms = []
    for atom in re.findall(_ATOM, text, re.IGNORECASE):
        factor = re.match(rf"({_FACTOR})-(?:approximate )?", atom)
        words = atom[factor.end() :] if factor else atom
        name = next((name for pattern, name in _IN_WORDS.items() if _match(pattern, words)), words.upper())
        atoms.append(f"{name}({factor[1].strip('()')})" if factor else name)
    return " & ".join(atoms)


def _bounds(text: str) -> list[str]:
    if between := _match("between (.+) and (.+)", text):
        text = f"at least {between[1]} and at most {between[2]}"
    bounds = []
    for part in re.split(r",? and (?=at )", text):
        if order := re.fullmatch(r"(?:at (?:least|most) )?([OΩΘ]) ?(\(.*\))", part):
            growth = _number(f"c*{order[2].replace('log', 'log2')}", "c")
            bounds += [f"{sign} {growth}" for sign in {"O": ["<="], "Ω": [">="], "Θ": [">=", "<="]}[order[1]]]
            continue
        opening = re.match(r"(?:at (least|most) |exactly |equal to )?", part)
        assert opening is not None
        sign = {"least": ">=", "most": "<=", None: "=="}[opening[1]]
        bounds.append(f"{sign} {_number(part[opening.end() :])}")
    return bounds


def _number(text: str, *constants: str) -> str:
    """Without the decimal that a paper gives beside it."""
    exact = re.sub(r" ?[≈=] ?[\d.]+$", "", text).strip()
    if exact in ("∞", "infinite", "unbounded"):
        return "inf"
    return show(
        parse_arithmetic(
            re.sub(r"√(\w)(?= ?log)|\bmn\b", lambda m: f"√({m[1]})*" if m[1] else "m*n", exact), ["n", "m", *constants]
        )
    )
