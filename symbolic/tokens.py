"""Turn a formula as people type it into Python syntax in which every name and number is a placeholder."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

from fair.errors import InputError, quoted
from fair.numbers import to_fraction

MAX_LENGTH = 2000
MAX_NESTING = 40

_SPELLINGS = {
    "≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "≠": "!=", "−": "-", "–": "-",
    "·": "*", "⋅": "*", "×": "*", "÷": "/", "⁄": "/", "ε": " eps", "ϵ": " eps", "∞": " inf ", "∧": " and ",
    "∨": " or ", "¬": " not ", "⌊": " floor(", "⌋": ")", "⌈": " ceil(", "⌉": ")", "\u200b": "", "\ufeff": "",
}  # fmt: skip
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_ALIASES = {"epsilon": "eps", "infinity": "inf", "oo": "inf", "ceiling": "ceil"}
_OPERATORS = {"^": "**", "=": "==", "{": "(", "}": ")"}
_WORDS = ("and", "or", "not")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<symbol>\*\*|[<>=!]=|[-+*/^(){},<>=&√]))"
)


def _plain(text: str) -> str:
    text = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|ⁿ", lambda raised: f"^({unicodedata.normalize('NFKC', raised[0])})", text)
    text = re.sub("(?<![0-9])[¼-¾⅐-⅞]", lambda vulgar: f"({unicodedata.normalize('NFKC', vulgar[0])})", text)
    return "".join(_SPELLINGS.get(char, char) for char in text.translate(_SUBSCRIPTS)).rstrip()


def _scan(text: str) -> list[tuple[str, str]]:
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match or not match.lastgroup:
            raise InputError(f"unexpected {quoted(text[position:].lstrip()[0])}")
        kind, word = match.lastgroup, match[match.lastgroup]
        tokens.append(("symbol", word) if word in _WORDS else (kind, _ALIASES.get(word) or _OPERATORS.get(word, word)))
        position = match.end()
    return tokens


def to_python(text: str, is_function: frozenset[str]) -> tuple[str, dict[str, str | Fraction]]:
    """The source for `ast.parse`, and what each placeholder stands for."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than {MAX_LENGTH} characters")
    tokens = _scan(_plain(text))
    meaning: dict[str, str | Fraction] = {}
    source: list[str] = []
    depth, ends_operand, divides = 0, False, False
    for k, (kind, word) in enumerate(tokens):
        before = tokens[k - 1] if k else ("", "")
        following = tokens[k + 1] if k + 1 < len(tokens) else ("", "")
        calls = word == "(" and before[0] == "name" and before[1].lower() in is_function
        if ends_operand and not calls and (kind != "symbol" or word in ("(", "√")):
            if kind == "number" and before[1] != ")":
                raise InputError(f"an operator is missing before {word}")
            if divides:
                raise InputError(f"the product after / is ambiguous at {quoted(word)}; add brackets or a *")
            source.append("*")
        depth += (word == "(") - (word == ")")
        if depth > MAX_NESTING:
            raise InputError(f"brackets are nested deeper than {MAX_NESTING}")
        if kind == "symbol" and word != "√":
            source.append(word)
        else:
            if word == "√" and following[0] not in ("name", "number") and following[1] != "(":
                raise InputError("√ must be followed by a number, a name or a bracket")
            name = f"_{len(meaning)}"
            meaning[name] = to_fraction(word) if kind == "number" else "sqrt" if word == "√" else word
            source.append(f"({name})" if before[1] == "√" else name)
        ends_operand = kind != "symbol" or word == ")"
        divides = kind != "symbol" and (before[1] == "/" or (before[1] == "√" and tokens[k - 2][1] == "/"))
    return " ".join(source), meaning
