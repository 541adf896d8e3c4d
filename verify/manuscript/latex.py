"""Cut a paper's source into passages, and number them as LaTeX would."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from fair.errors import InputError, assumed, located
from verify.manuscript.expansion import MAX_DEPTH, Expansion, Macro
from verify.manuscript.numbering import SECTIONS, STYLES, USUAL, Counters, Environment, preamble_of
from verify.manuscript.passages import Passage, Role, role_of
from verify.manuscript.sources import Sources
from verify.manuscript.tokens import Token, tokens_of, written
from verify.manuscript.words import HIGHLIGHTS, plain_text

# Text between the statements is read only if it may give an instance, as reading takes time.
_MAY_HAVE_VALUES = re.compile(r"\\begin\{(?:tabular|array|longtable|tblr|Nice|.?matrix|smallmatrix)|_\s*\{?\s*1")


@dataclass
class _Open:
    """A passage that is being read. `environments` is how many were open when it began, its own included."""

    role: Role
    start: Token
    environments: int = 0
    kind: str = ""
    number: str = ""
    name: list[Token] = field(default_factory=list)
    label: str = ""
    tokens: list[Token] = field(default_factory=list)


def read_latex(sources: Sources) -> tuple[str, list[Passage]]:
    """The title, and the passages in the order in which they begin."""
    reader = _Reader(sources)
    try:
        reader.read()
    except RecursionError:
        raise InputError("its macros are nested too deeply") from None
    return reader.title, [passage for each in reader.begun if (passage := _finished(each))]


def _finished(read: _Open) -> Passage | None:
    source = written(read.tokens)
    if read.role in (Role.OTHER, Role.PROOF) and not _MAY_HAVE_VALUES.search(source):
        return None
    with located(read.start.where):
        name = " ".join(plain_text(written(read.name)).split())
        return Passage(read.role, plain_text(source), read.start.where, read.kind, read.number, name, read.label)


class _Reader:
    def __init__(self, sources: Sources) -> None:
        handlers: dict[str, Callable[[Token], None]] = {
            "documentclass documentstyle": self._document_class,
            "title": self._title,
            "begin": self._begin,
            "end": self._end,
            "label": self._label,
            " ".join(SECTIONS): self._section,
            "appendix appendices": self._appendix,
            "newtheorem newtheoremrep spnewtheorem newsiamthm newsiamremark newdefinition": self._new_theorem,
            "declaretheorem": self._declare_theorem,
            "newcounter newaliascnt": self._new_counter,
            "setcounter addtocounter stepcounter refstepcounter": self._set_counter,
            "numberwithin counterwithin counterwithout": self._number_within,
            "excludecomment": lambda _: self._excluded.add(self._source.stream.name()),
        }
        self._handlers = {f"\\{name}": handler for names, handler in handlers.items() for name in names.split()}
        self._source = Expansion(sources, {*self._handlers, *(f"\\{name}" for name in HIGHLIGHTS if len(name) > 2)})
        self.title, self._counters = "", Counters()
        self.begun: list[_Open] = []
        self._open: list[_Open] = []
        self._environments: list[Token] = []
        self._theorems: dict[str, Environment] = {}
        self._excluded: set[str] = set()
        self._has_ended = self._has_a_class = False
        for outer, inner in zip(("", "", *SECTIONS[1:]), SECTIONS, strict=False):
            self._print_within(inner, outer)

    def read(self) -> None:
        for token in self._source:
            if token.text in self._handlers:
                self._handlers[token.text](token)
            else:
                self._add([token])
            if self._has_ended:
                break
        if unclosed := next((each for each in self._open if each.environments), None):
            raise InputError(f"{unclosed.start.where}: this {unclosed.kind or 'proof'} does not end")

    def _add(self, tokens: list[Token]) -> None:
        if not self._open:
            if self._has_a_class and not self._environments:
                return
            self._start(_Open(Role.OTHER, tokens[0]))
        # The wording of a statement includes any that is set inside it.
        for passage in (each for each in self._open if each is self._open[-1] or each.role is Role.STATEMENT):
            passage.tokens += tokens

    def _start(self, passage: _Open) -> None:
        if self._open and not self._open[-1].environments:
            self._open.pop()
        self._open.append(passage)
        self.begun.append(passage)

    def _text(self, tokens: list[Token]) -> str:
        return " ".join(plain_text(written(self._source.expanded(tokens))).split())

    # The preamble.

    def _document_class(self, token: Token) -> None:
        options = written(self._source.stream.option() or []).replace(" ", "").split(",")
        self._source.stream.push(tokens_of(preamble_of(self._source.stream.name(), set(options)), token.file))
        self._has_a_class, self._open, self.begun = True, [], []

    def _title(self, _: Token) -> None:
        self._source.stream.option()
        self.title = self._text(self._source.stream.argument())

    def _new_theorem(self, token: Token) -> None:
        stream = self._source.stream
        is_unnumbered, name, shared = stream.takes("*"), stream.name(), stream.option()
        kind, within = self._text(stream.argument()), None if shared else stream.option()
        counter = "theorem" if "siam" in token.text else written(shared or []).strip()
        for each in (name, f"{name}rep") if token.text.endswith("rep") else (name,):
            self._declare(
                each, kind, None if is_unnumbered else counter or name * (each != name), written(within or [])
            )

    def _declare_theorem(self, _: Token) -> None:
        stream = self._source.stream
        before, names, after = stream.option(), stream.name(), stream.option()
        keys = _keys(written(before or after or []))

        def given(*synonyms: str) -> str:
            return next((keys[key] for key in synonyms if key in keys), "")

        for name in map(str.strip, names.split(",")):
            counter = None if keys.get("numbered") == "no" else given("sibling", "numberlike", "sharenumber")
            kind = self._text(tokens_of(given("name", "title", "heading"))) or name.capitalize()
            self._declare(name, kind, counter, given("numberwithin", "within", "parent"))

    def _declare(self, name: str, kind: str, shared: str | None, within: str) -> None:
        """`shared` is the counter of another, or None if it has no number."""
        self._theorems[name] = Environment(kind, "" if shared is None else name)
        self._source.define(f"begin {name}", None)
        if shared and shared != name:
            self._alias(name, shared)
        elif shared == "":
            self._counters.aliases.pop(name, None)
            self._counters.within[name] = within.strip()
            self._print_within(name, within.strip())

    # Counters.

    def _alias(self, counter: str, other: str) -> None:
        self._counters.aliases[counter] = self._counters.aliases.get(other, other)
        self._source.define(f"\\the{counter}", Macro([Token(f"\\the{other}")]), is_global=True)

    def _print_within(self, counter: str, outer: str, style: str = "arabic") -> None:
        prefix = [Token(f"\\the{outer}"), Token(".")] if outer else []
        self._source.define(f"\\the{counter}", Macro([*prefix, *tokens_of(f"\\{style}{{{counter}}}")]), is_global=True)

    def _number(self, counter: str) -> str:
        def printed(call: re.Match[str]) -> str:
            if call[1] in STYLES:
                return self._counters.printed(call[2], call[1])
            return next((each.number for each in self.begun if each.label == call[2]), call[0])

        source = written(self._source.expanded([Token(f"\\the{counter}")]))
        return plain_text(re.sub(rf"\\(ref|{'|'.join(STYLES)})\*?\s*\{{([^{{}}]*)\}}", printed, source))

    def _new_counter(self, token: Token) -> None:
        name = self._source.stream.name()
        if token.text == "\\newaliascnt":
            self._alias(name, self._source.stream.name())
        else:
            self._counters.within[name] = written(self._source.stream.option() or [])
            self._print_within(name, "")

    def _set_counter(self, token: Token) -> None:
        name = self._source.stream.name()
        if token.text.endswith("stepcounter"):
            self._counters.step(name)
            return
        amount = written(self._source.expanded(self._source.stream.argument())).replace(" ", "")
        if (other := re.fullmatch(r"\\(?:value|arabic)\{(.*)\}", amount)) or re.fullmatch("[-+]?[0-9]{1,6}", amount):
            before = self._counters[name] if token.text == "\\addtocounter" else 0
            self._counters[name] = before + (self._counters[other[1]] if other else int(amount))

    def _number_within(self, token: Token) -> None:
        stream = self._source.stream
        is_silent, _, counter, outer = stream.takes("*"), stream.option(), stream.name(), stream.name()
        counter, outer = self._counters.aliases.get(counter, counter), outer * (token.text != "\\counterwithout")
        self._counters.within[counter] = outer
        if not is_silent:
            self._print_within(counter, outer)

    def _section(self, token: Token) -> None:
        if not self._source.stream.takes("*"):
            self._counters.step(token.text[1:])
        self._source.stream.option()
        if self._open and not self._open[-1].environments:
            self._open.pop()

    def _appendix(self, _: Token) -> None:
        top = "chapter" if self._counters["chapter"] else "section"
        self._counters[top] = 0
        self._print_within(top, "", "Alph")

    # Environments.

    def _begin(self, token: Token) -> None:
        stream = self._source.stream
        name = written(self._source.expanded(stream.argument())).strip()
        if name in self._excluded:
            while (skipped := stream.take()).text and not (skipped.text == "\\end" and stream.name() == name):
                pass
            return
        self._environments.append(token._replace(text=name))
        if len(self._environments) > MAX_DEPTH:
            raise InputError(f"{token.where}: environments lie more than {MAX_DEPTH} deep")
        self._source.open_group()
        if name in ("appendices", "appendix"):
            self._appendix(token)
        elif name in ("proof", "proofsketch", "appendixproof", "claimproof"):
            self._start(
                _Open(Role.PROOF, token, len(self._environments), name=self._source.expanded(stream.option() or []))
            )
        elif name.rstrip("*") == "restatable":
            option, kind = stream.option(), stream.name()
            stream.argument()
            # The starred form is a preview, which has no number of its own.
            self._theorem(token, kind if name == "restatable" else "", option or stream.option())
        elif name not in self._theorems and self._source.expand(token, f"begin {name}"):
            pass
        elif name in self._theorems or name in USUAL:
            self._theorem(token, name, stream.option())
        elif name != "document":
            self._add(_placed(f"\\begin{{{name}}}", token))

    def _theorem(self, token: Token, name: str, option: list[Token] | None) -> None:
        if name and name not in self._theorems:
            assumed(
                f"{token.where}: no declaration of {name} was found, so its numbers may differ from the printed ones"
            )
            self._declare(name, name.capitalize(), "", "")
        kind, counter = self._theorems.get(name, Environment("Note", ""))
        if counter:
            self._counters.step(counter)
        title, keys = self._source.expanded(option or []), _keys(written(option or []))
        if keys.keys() & {"name", "label", "restate", "note"}:
            title = self._source.expanded(tokens_of(keys.get("name", keys.get("note", ""))))
        label = keys.get("label") or next(iter(re.findall(r"\\label\s*\{([^{}]*)\}", written(title))), "")
        number = self._number(counter) if counter else ""
        self._start(_Open(role_of(kind), token, len(self._environments), kind, number, title, label))

    def _end(self, token: Token) -> None:
        name = written(self._source.expanded(self._source.stream.argument())).strip()
        self._has_ended = name == "document"
        if name not in (each.text for each in self._environments):
            return
        if name not in self._theorems and (closing := self._source.macro(f"end {name}")) and token.depth < MAX_DEPTH:
            # What the paper puts at the end comes first, and then this command again.
            self._source.define(f"end {name}", None)
            self._source.stream.push([*_placed(written(closing.body), token), *_placed(f"\\end{{{name}}}", token)])
            return
        is_a_passage = self._open and self._open[-1].environments == len(self._environments)
        if not (is_a_passage or self._has_ended or self._source.macro(f"begin {name}")):
            self._add(_placed(f"\\end{{{name}}}", token))
        while self._environments.pop().text != name:
            self._source.close_group()
        self._source.close_group()
        while self._open and self._open[-1].environments > len(self._environments) and not self._has_ended:
            self._open.pop()

    def _label(self, _: Token) -> None:
        self._source.stream.option()
        label = written(self._source.expanded(self._source.stream.argument())).strip()
        if self._open and not (passage := self._open[-1]).label:
            inner = self._environments[passage.environments :]
            # One in an equation or a list is the label of that.
            passage.label = label * all(self._source.macro(f"begin {each.text}") is not None for each in inner)


def _placed(source: str, at: Token) -> list[Token]:
    return [Token(token.text, at.file, at.line, at.depth) for token in tokens_of(source)]


def _keys(options: str) -> dict[str, str]:
    pairs = re.findall(r"(?:^|,)\s*(\w+)\s*=\s*((?:\{(?:[^{}]|\{[^{}]*\})*\}|[^,{}])*)", options)
    return {key: re.sub(r"^\{(.*)\}$", r"\1", value.strip()) for key, value in pairs}
