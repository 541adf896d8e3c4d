"""Say what pasting from a PDF, a word processor or a chat has left in a file that is not valid TOML."""

from __future__ import annotations

import re
import unicodedata

_QUOTATION_MARKS, _DASHES = "“”„‘’«»", "−–—‐‑"


def trace_of_pasting(text: str, position: int) -> tuple[int, str] | None:
    """Where it is and what it is, if that is the fault at this position."""
    start = text.rfind("\n", 0, position) + 1
    line = text[start:].partition("\n")[0]
    if re.match(r"\s*(?:```|~~~)", line):
        return start, "this is a Markdown fence; delete it, and the one that closes the block"
    if re.search(r"^\s*```", text[start:], re.MULTILINE) and not re.search(
        r"^\s*(?:\[|\w+\s*=)", text[:start], re.MULTILINE
    ):
        return start, "this is text around a Markdown block; keep only what stands between the ``` fences"
    if re.search(r"^\s*\\(?:documentclass|begin\{)", text, re.MULTILINE) and "[[claim]]" not in text:
        return start, "this is LaTeX, not a claim file; `fairbound draft` writes one from a paper"
    # A string that is closed by the wrong mark fails only at the end of its line.
    unclosed = re.search(f'"[^"]*([{_QUOTATION_MARKS}])\\s*,?\\s*$', line) if line.count('"') % 2 else None
    at = start + unclosed.start(1) if unclosed else position
    char = text[at : at + 1] or " "
    called = f"{unicodedata.name(char, 'character').lower()} (U+{ord(char):04X})"
    if char in _QUOTATION_MARKS:
        return at, f'this is a {called}; write the straight mark "'
    if char in _DASHES:
        return at, f"this is a {called}; write -"
    if unicodedata.category(char) in ("Zs", "Zl", "Zp", "Cf") and char != " ":
        return at, f"this is a {called}, which cannot be seen; delete it, or type a plain space"
    return None
