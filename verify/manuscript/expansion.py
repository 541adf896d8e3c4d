"""Follow a paper's inputs, simple macros and conditionals. This stands in for TeX, which is never run."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from fair.errors import InputError, assumed
from verify.manuscript.sources import Sources
from verify.manuscript.tokens import Stream, Token, tokens_of, written

MAX_DEPTH = 40
MAX_TOKENS = 6_000_000
_PRIMITIVE_TESTS = (
    "if", "ifx", "ifnum", "ifdim", "ifodd", "ifcase", "ifcat", "ifdefined", "ifcsname", "ifmmode", "ifhmode",
    "ifvmode", "ifinner", "ifvoid", "ifhbox", "ifvbox", "ifeof", "ifpdf", "ifxetex", "ifluatex", "iftrue", "iffalse",
)  # fmt: skip
# A macro that uses one of these is a program, and is left as it is written.
_PROGRAMMING = re.compile(r"\\(?:\w*@|csname|expandafter|futurelet|catcode|loop|foreach|tikz|ooalign|mathpalette)")


class Macro(NamedTuple):
    body: list[Token]
    arguments: int = 0
    # That of the first argument, if it is optional.
    default: list[Token] | None = None


class Expansion:
    """`kept` are the commands that the reader handles itself, whatever the paper makes of them."""

    def __init__(self, sources: Sources, kept: Collection[str]) -> None:
        self.stream, self._sources, self._kept = Stream(), sources, kept
        self._macros: dict[str, Macro | None] = {}
        # For each open group, what its definitions have replaced.
        self._replaced: list[dict[str, Macro | None]] = []
        self._switches = {f"\\{name}": name not in ("iffalse", "ifxetex", "ifluatex") for name in _PRIMITIVE_TESTS}
        self._flags: dict[str, bool] = {}
        self._packages: set[str] = set()
        self._room = MAX_TOKENS
        self._push(tokens_of(sources.text(sources.main), sources.main), Token("", sources.main, 1))
        handlers: dict[str, Callable[[Token], None]] = {
            "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd": self._new_command,
            "NewDocumentCommand RenewDocumentCommand DeclareDocumentCommand": self._document_command,
            "DeclareMathOperator DeclarePairedDelimiter": self._math_command,
            "newenvironment renewenvironment": self._new_environment,
            "def gdef edef xdef": self._def,
            "let": self._let,
            "input include subfile import subimport": self._input,
            "usepackage RequirePackage": self._use_package,
            "endinput": self._end_input,
            "newif": self._new_if,
            "else": lambda token: self._skip(token, "\\fi"),
            "fi protect relax long global xspace makeatletter makeatother": lambda _: None,
            "setboolean settoggle setbool toggletrue togglefalse booltrue boolfalse": self._set_flag,
            "ifthenelse iftoggle ifbool": self._choose,
        }
        self._handlers = {f"\\{name}": handler for names, handler in handlers.items() for name in names.split()}

    def __iter__(self) -> Iterator[Token]:
        return self._down_to(0)

    def expanded(self, tokens: list[Token]) -> list[Token]:
        outer, self.stream = self.stream, Stream()
        self.stream.push(tokens)
        try:
            return list(self)
        finally:
            self.stream = outer

    def macro(self, name: str) -> Macro | None:
        return self._macros.get(name)

    def define(self, name: str, macro: Macro | None, is_global: bool = False) -> None:
        if self._replaced and not is_global:
            self._replaced[-1].setdefault(name, self._macros.get(name))
        self._macros[name] = macro

    def open_group(self) -> None:
        self._replaced.append({})

    def close_group(self) -> None:
        self._macros |= self._replaced.pop() if self._replaced else {}

    def expand(self, token: Token, name: str) -> bool:
        """Put the macro's body next in the stream, if there is such a macro."""
        if (macro := self._macros.get(name)) is None or token.depth >= MAX_DEPTH:
            return False
        given = []
        if macro.default is not None:
            given.append(macro.default if (option := self.stream.option()) is None else option)
        given += [self.stream.argument() for _ in range(macro.arguments - len(given))]
        body, filled = iter(macro.body), []
        for part in body:
            if part.text == "#" and (part := next(body, part)).text in "123456789":
                filled += given[int(part.text) - 1] if int(part.text) <= len(given) else []
            else:
                filled.append(Token(part.text, token.file, token.line, token.depth + 1))
        self._push(filled, token)
        return True

    def _down_to(self, left: int) -> Iterator[Token]:
        while len(self.stream) > left:
            token = self.stream.take()
            if token.text in ("{", "\\begingroup"):
                self.open_group()
            elif token.text in ("}", "\\endgroup"):
                self.close_group()
            if not token.is_word or token.text in self._kept:
                yield token
            elif token.text in self._handlers:
                self._handlers[token.text](token)
            elif self._is_a_conditional(token):
                self._test(token)
            elif (switch := re.fullmatch(r"\\(.+)(true|false)", token.text)) and f"\\if{switch[1]}" in self._switches:
                self._switches[f"\\if{switch[1]}"] = switch[2] == "true"
            elif not self.expand(token, token.text):
                yield token

    def _push(self, tokens: list[Token], cause: Token) -> None:
        self._room -= len(tokens) + 10
        if self._room < 0:
            raise InputError(f"{cause.where}: with its macros written out, the source has over {MAX_TOKENS:,} tokens")
        self.stream.push(tokens)

    # Definitions.

    def _define_if_simple(self, name: str, macro: Macro, is_global: bool = False) -> None:
        is_simple = not _PROGRAMMING.search(written(macro.body)) and all(part.text != name for part in macro.body)
        self.define(name, macro if is_simple else None, is_global)

    def _signature(self) -> tuple[int, list[Token] | None]:
        count = written(self.stream.option() or []).strip()
        return int(count) if re.fullmatch("[0-9]", count) else 0, self.stream.option()

    def _new_command(self, token: Token) -> None:
        self.stream.takes("*")
        name, signature = self.stream.name(), self._signature()
        body = self.stream.argument()
        if token.text != "\\providecommand" or not self.macro(name):
            self._define_if_simple(name, Macro(body, *signature))

    def _document_command(self, _: Token) -> None:
        name, signature, body = self.stream.name(), self.stream.name().replace(" ", ""), self.stream.argument()
        if plain := re.fullmatch(r"(?:O\{([^{}]*)\})?(m{0,8})", signature):
            default = None if plain[1] is None else tokens_of(plain[1])
            self._define_if_simple(name, Macro(body, len(plain[2]) + (default is not None), default))

    def _math_command(self, token: Token) -> None:
        self.stream.takes("*")
        name, body = self.stream.name(), self.stream.argument()
        if token.text == "\\DeclareMathOperator":
            self._define_if_simple(name, Macro([*body, Token(" ")]))
        else:
            self._define_if_simple(name, Macro([*body, *tokens_of(" #1"), *self.stream.argument()], 1))

    def _new_environment(self, _: Token) -> None:
        self.stream.takes("*")
        name, signature = self.stream.name(), self._signature()
        self._define_if_simple(f"begin {name}", Macro(self.stream.argument(), *signature))
        self._define_if_simple(f"end {name}", Macro(self.stream.argument()))

    def _def(self, token: Token) -> None:
        name, parameters = self.stream.name(), written(self.stream.until("{", token)).strip()
        macro = Macro(self.stream.until("}", token), parameters.count("#"))
        if re.fullmatch("(?:#[1-9])*", parameters):
            self._define_if_simple(name, macro, token.text in ("\\gdef", "\\xdef"))
        else:
            self.define(name, None)

    def _let(self, _: Token) -> None:
        name = self.stream.name()
        self.stream.takes("=")
        while (meaning := self.stream.take()).text == " ":
            pass
        if meaning.text in self._switches:
            self._switches[name] = self._switches[meaning.text]
        elif meaning.is_word:
            self._define_if_simple(name, self.macro(meaning.text) or Macro([meaning]))

    # Files.

    def _input(self, token: Token) -> None:
        folder = self.stream.name() if token.text.endswith("import") else ""
        if self.stream.takes("{"):
            name = written(self.expanded(self.stream.until("}", token)))
        else:
            name = self.stream.name()
            while len((letter := self.stream.take()).text) == 1 and letter.text not in " {}":
                name += letter.text
            self.stream.push([letter])
        if token.depth >= MAX_DEPTH:
            raise InputError(f"{token.where}: inputs lie more than {MAX_DEPTH} deep; does {name} input itself?")
        if (found := self._sources.find(name, within=folder)) is None:
            assumed(f"{token.where}: {name} is not in the paper's folder, so any statement in it is missing")
            return
        text = self._sources.text(found)
        if inside := re.search(r"\\begin\{document\}(.*)\\end\{document\}", text, re.DOTALL):
            # A figure or a chapter that can be compiled alone.
            text = "\n" * text.count("\n", 0, inside.start()) + inside[1] if _is_a_part(text) else text
        self._push(tokens_of(f"{text}\n", found, token.depth + 1), token)

    def _use_package(self, token: Token) -> None:
        """Of a package in the paper's folder, the definitions count."""
        self.stream.option()
        for name in self.stream.name().split(","):
            found = self._sources.find(name, ".sty")
            if found and found.endswith(".sty") and found not in self._packages:
                self._packages.add(found)
                self._push(_declarations(tokens_of(self._sources.text(found), found, token.depth + 1)), token)

    def _end_input(self, token: Token) -> None:
        while (following := self.stream.take()).file == token.file:
            pass
        self.stream.push([following])

    # Conditionals.

    def _is_a_conditional(self, token: Token) -> bool:
        return token.text in self._switches or token.text.startswith("\\if@")

    def _new_if(self, _: Token) -> None:
        self._switches[self.stream.name()] = False

    def _test(self, token: Token) -> None:
        """A test that needs TeX counts as true."""
        holds = self._switches.get(token.text, True)
        if token.text == "\\ifdefined":
            holds = self.stream.name() in self._macros
        elif token.text in ("\\ifx", "\\if"):
            sides = [self.stream.take(), self.stream.take()]
            first, second = (
                written(m.body) if (m := self.macro(s.text)) else "" if s.is_word else s.text for s in sides
            )
            holds = first == second
        elif token.text == "\\ifnum":
            holds = self._comparison_holds()
        if not holds:
            self._skip(token, "\\else", "\\fi")

    def _comparison_holds(self) -> bool:
        text = ""
        while (token := self.stream.take()).text and not re.fullmatch(r"[^<=>]+[<=>] *-?\d+\D.*", text + token.text):
            text += written(macro.body) if (macro := self.macro(token.text)) else token.text
            if len(text) > 60:
                break
        self.stream.push([token])
        if not (test := re.fullmatch(r" *(-?\d+) *([<=>]) *(-?\d+)", text)):
            return True
        return test[2] == ("<" if int(test[1]) < int(test[3]) else ">" if int(test[1]) > int(test[3]) else "=")

    def _skip(self, opening: Token, *ends: str) -> None:
        inside = 0
        while (token := self.stream.take()).text not in ends or inside:
            if not token.text:
                raise InputError(f"{opening.where}: no \\fi closes {opening.text}")
            inside += self._is_a_conditional(token) - (token.text == "\\fi")

    def _set_flag(self, token: Token) -> None:
        name = self.stream.name()
        self._flags[name] = (self.stream.name() if token.text.startswith("\\set") else token.text).endswith("true")

    def _choose(self, token: Token) -> None:
        test, chosen, other = (
            written(self.expanded(self.stream.argument())),
            self.stream.argument(),
            self.stream.argument(),
        )
        is_denied, test = "\\not" in test.lower(), re.sub(r"\\not(?![a-z])|\s", "", test, flags=re.IGNORECASE)
        if equal := re.fullmatch(r"\\equal\{(.*)\}\{(.*)\}|\\isempty\{(.*)\}", test):
            holds = (equal[1] or equal[3] or "") == (equal[2] or "")
        elif flag := re.fullmatch(r"\\boolean\{(.*)\}|([\w:-]+)", test):
            holds = self._flags.get(name := flag[1] or flag[2], self._switches.get(f"\\if{name}", False))
        else:
            holds = not is_denied
        self._push(chosen if holds != is_denied else other, token)


def _is_a_part(text: str) -> bool:
    return bool(re.search(r"\\documentclass[^{]*\{(?:standalone|subfiles)\}", text))


def _declarations(package: list[Token]) -> list[Token]:
    """Without the lines that a package programs with, and all that lies between the braces on them."""
    kept: list[Token] = []
    command: list[Token] = []
    braces = 0
    for token, following in zip(package, [*package[1:], Token("", line=-1)], strict=True):
        command.append(token)
        braces += (token.text == "{") - (token.text == "}")
        if braces <= 0 and following.line != token.line and following.text not in ("{", "[", " "):
            text = written(command).strip()
            if (
                _DECLARATION.match(text)
                and not _PROGRAMMING.search(text)
                and not re.search(r"\\(?:if|else|fi\b)", text)
            ):
                kept += command
            command, braces = [], 0
    return kept


_DECLARATION = re.compile(
    r"(?:\\par\s*)*\\(?:(?:new|renew|provide)(?:command|environment)|Declare(?:Math|Paired|Robust)|def\b|newtheorem"
    r"|spnewtheorem|declaretheorem|newaliascnt|newcounter|numberwithin|counterwithin|RequirePackage|usepackage)"
)
