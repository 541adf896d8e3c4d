"""An outline with those that it cites. A chain may be hundreds long, so nothing here follows it by recursion."""

from __future__ import annotations

import hashlib
import pickle
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from fair.setting import Setting
from symbolic.algebra.display import show
from symbolic.algebra.terms import Term
from verify.scope import Scope
from verify.storage import digest

# An outline on its way to a worker: its fingerprint, its own fields, its notions, and the fingerprints of those that
# it cites and of those that it is offered.
_Sent = tuple[bytes, bytes, str, tuple[bytes, ...], tuple[bytes, ...]]


@dataclass(frozen=True, eq=False)
class Outline:
    """A claim's proof, with all that a worker needs to check it. With no text, all is left to proof search."""

    id: str
    text: str
    statements: tuple[tuple[Term, Scope], ...]
    scope: Scope
    setting: Setting
    for_each: tuple[str, ...] = ()
    # The [[notion]] tables of its file, as JSON.
    notions: str = "[]"
    # Its claim's `statement`, as the file has it.
    as_typed: str = ""
    # Those of the earlier claims that it cites.
    cited: tuple[Outline, ...] = field(default=(), repr=False)
    # Those of the earlier claims that proof search may use, the latest first.
    offered: tuple[Outline, ...] = field(default=(), repr=False)
    # By their fingerprints, all that it may rest on, each after those that it may use.
    rests_on: dict[bytes, Outline] = field(init=False, repr=False)
    _sent: _Sent = field(init=False, repr=False)

    def __post_init__(self) -> None:
        own = pickle.dumps(
            (self.id, self.text, self.statements, self.scope, self.setting, self.for_each, self.as_typed)
        )
        cited, offered = (tuple(other.fingerprint for other in others) for others in (self.cited, self.offered))
        fingerprint = hashlib.sha256(pickle.dumps((own, self.notions, cited, offered))).digest()
        rests_on: dict[bytes, Outline] = {}
        for other in (*self.offered, *reversed(self.cited)):
            if other.fingerprint not in rests_on:
                rests_on |= {**other.rests_on, other.fingerprint: other}
        object.__setattr__(self, "rests_on", rests_on)
        object.__setattr__(self, "_sent", (fingerprint, own, self.notions, cited, offered))

    @property
    def fingerprint(self) -> bytes:
        return self._sent[0]

    @cached_property
    def subject(self) -> str:
        """A digest of all but its text and the other claims. Unlike its fingerprint, it is the same in every run."""
        statements = [(show(term), scope) for term, scope in self.statements]
        where = self.scope, self.setting.as_table(), self.for_each, self.notions
        return digest(repr((self.id, self.as_typed, statements, where)))

    @cached_property
    def digest(self) -> str:
        """The same with its text, and with the ids of the claims that it cites."""
        return digest(repr((self.subject, self.text, [other.id for other in self.cited])))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outline) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, ([each._sent for each in (*self.rests_on.values(), self)],)


_known: WeakValueDictionary[bytes, Outline] = WeakValueDictionary()


def _received(sent: list[_Sent]) -> Outline:
    """The last of them. One that this process has already is not unpacked again."""
    found: dict[bytes, Outline] = {}
    for fingerprint, own, notions, cited, offered in sent:
        if (outline := _known.get(fingerprint)) is None:
            name, text, statements, scope, setting, for_each, as_typed = pickle.loads(own)
            earlier = [tuple(found[each] for each in others) for others in (cited, offered)]
            outline = _known[fingerprint] = Outline(
                name, text, statements, scope, setting, for_each, notions, as_typed, *earlier
            )
        found[fingerprint] = outline
    return found[sent[-1][0]]
