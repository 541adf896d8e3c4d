"""A paper once it has been read: its statements, its definitions and its instances, in plain text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

# How plain text shows a table, as in ⟦1 | 2; 3 | ‹4›⟧, where the last cell is highlighted.
TABLE_OPENS, TABLE_CLOSES, BETWEEN_CELLS, BETWEEN_ROWS, HIGHLIGHT = "⟦", "⟧", " | ", "; ", "‹›"
COUNTS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9}
_DEFINITIONS = ("definition", "notation", "assumption")
_ASIDES = (
    "note", "question", "problem", "exercise", "solution", "case", "step", "algorithm", "mechanism",
    "proof", "convention", "acknowledgement", "comment", "rule", "protocol", "construction",
)  # fmt: skip


class Role(Enum):
    STATEMENT = auto()
    DEFINITION = auto()
    PROOF = auto()
    # A note, or the text between the environments.
    OTHER = auto()


def role_of(kind: str) -> Role:
    """By the heading, such as "Lemma" or "Open Problem". One that is not known states something."""
    words = {word.removesuffix("s") for word in kind.lower().split()}
    return Role.DEFINITION if words & {*_DEFINITIONS} else Role.OTHER if words & {*_ASIDES} else Role.STATEMENT


@dataclass(frozen=True)
class Passage:
    """`kind` and `number` are as printed. `where` is a file and a line, or a page."""

    role: Role
    text: str
    where: str
    kind: str = ""
    number: str = ""
    name: str = ""
    label: str = ""

    @property
    def heading(self) -> str:
        return f"{self.kind} {self.number}".strip()

    @property
    def quote(self) -> str:
        return " ".join(f"{f'({self.name})' * bool(self.name)} {self.text}".split())


@dataclass(frozen=True)
class Example:
    """An instance that a passage gives. Its values are formulas as a claim file has them."""

    rows: tuple[tuple[str, ...], ...]
    # The words that give the values.
    quote: str
    allocations: Mapping[str, tuple[tuple[int, ...], ...]] = field(default_factory=dict)
    # The range of its parameters; empty if it has none.
    where: str = ""
    setting: Mapping[str, object] = field(default_factory=dict)
    # What was guessed, for the user to confirm.
    guesses: tuple[str, ...] = ()

    @property
    def in_full(self) -> str:
        """With what was read from the words around it, so that a change to those is noticed too."""
        sets = {name: ", ".join(str({*S} or "∅") for S in bundles) for name, bundles in self.allocations.items()}
        said = [self.where, *(f"{name} = ({text})" for name, text in sets.items())]
        said += [key for key in ("chores", "mixed") if self.setting.get(key)]
        if isinstance(entitlements := self.setting.get("entitlements"), list):
            said.append(f"entitlements {', '.join(entitlements)}")
        return f"{self.quote} [{'; '.join(filter(None, said))}]" if any(said) else self.quote


@dataclass(frozen=True)
class Entry:
    """What gets a claim: a statement, with the instance in its own words if it has just one; or any other instance."""

    id: str
    title: str
    quote: str
    passage: Passage
    is_statement: bool
    example: Example | None = None

    @property
    def label(self) -> str:
        return self.passage.label if self.is_statement else ""


@dataclass(frozen=True)
class Manuscript:
    name: str
    title: str
    entries: tuple[Entry, ...]
    definitions: tuple[Passage, ...]
