"""`fairbound lsp`: slips while a claim file is typed, and verdicts once it is saved.

A verdict is shown only on the very text that was checked, so an edit takes them all away and stops the check.
"""

from __future__ import annotations

import asyncio
import re
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.workspace import TextDocument

import verify
from fair.errors import InputError
from verify.editor.buffer import Buffer, Step
from verify.editor.names import names_at
from verify.outlines.proofreading import state_at
from verify.report import on_lines, proofs, wording
from verify.report.on_lines import Annotation
from verify.results import ProofStep, StepStatus
from verify.run.worker import PROVER, one_started_early
from verify.storage import require_writable_folder
from verify.text import plain
from verify.verdicts.parts import Kind
from verify.verdicts.reports import Report
from verify.versions import versions

Result = TypeVar("Result")
_PAUSE_SECONDS = 0.2
_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "notice": lsp.DiagnosticSeverity.Information,
}
_KINDS = {
    "key": lsp.CompletionItemKind.Property,
    "notion": lsp.CompletionItemKind.Class,
    "lemma": lsp.CompletionItemKind.Reference,
    "label": lsp.CompletionItemKind.Variable,
    "function": lsp.CompletionItemKind.Function,
    "keyword": lsp.CompletionItemKind.Keyword,
}


@dataclass
class _Version:
    """One text of an open file, with what is known of it so far."""

    document: TextDocument
    # The latest earlier text that had a claim without a slip, for its names.
    earlier: Buffer | None
    is_outdated: threading.Event = field(default_factory=threading.Event)
    buffer: Buffer | None = None
    report: Report | None = None

    def __post_init__(self) -> None:
        # Only these end a line in the protocol, where Python's splitlines knows more.
        self.lines = re.split(r"\r\n?|\n", self.document.source)
        self.text, self.number = "\n".join(self.lines), self.document.version

    @property
    def with_names(self) -> Buffer | None:
        return self.buffer if self.buffer and (self.buffer.file.claims or not self.earlier) else self.earlier

    def offset(self, position: lsp.Position) -> int:
        at = self.document.position_codec.position_from_client_units(self.lines, position)
        return min(len(self.text), sum(len(line) + 1 for line in self.lines[: at.line]) + at.character)

    def range(self, start: int, end: int) -> lsp.Range:
        ends = (lsp.Position(self.text.count("\n", 0, k), k - self.text.rfind("\n", 0, k) - 1) for k in (start, end))
        return self.document.position_codec.range_to_client_units(self.lines, lsp.Range(*ends))

    def diagnostic(self, annotation: Annotation) -> lsp.Diagnostic:
        place, start, length = annotation.place, 0, 0
        if place is not None:
            start = sum(len(line) + 1 for line in self.lines[: place.line - 1]) + place.column - 1
            length = len(place.pieces[1])
        message = f"{annotation.title}: " + "\n".join(annotation.lines)
        return lsp.Diagnostic(
            self.range(start, start + length), message, _SEVERITIES[annotation.level], source="fairbound"
        )

    def checked_steps(self) -> list[tuple[Step, ProofStep]]:
        """A line that is checked several times, as under a name of several obligations, has its worst status."""
        if self.report is None or self.buffer is None:
            return []
        parts = ((claim.id, part) for claim in self.report for part in claim.parts if part.kind is Kind.PROOF)
        steps = [((claim_id, step.line), step) for claim_id, part in parts for step in part.steps]
        by_line = dict(sorted(steps, key=lambda entry: list(StepStatus).index(entry[1].status)))
        return [
            (step, by_line[key]) for step in self.buffer.steps if (key := (step.claim.id, step.line.number)) in by_line
        ]


class _Server(LanguageServer):
    def __init__(self, work: Path, jobs: int | None) -> None:
        super().__init__("fairbound", versions()["fairbound"], text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.work, self.jobs = work, jobs
        self.versions: dict[str, _Version] = {}
        # One thread reads, as readings share caches. One checks, as a check takes every core.
        self.reader, self.checker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    def forget(self, uri: str) -> Buffer | None:
        if (old := self.versions.pop(uri, None)) is None:
            return None
        old.is_outdated.set()
        return old.with_names

    def new_version(self, uri: str) -> _Version:
        earlier = self.forget(uri)
        version = self.versions[uri] = _Version(self.workspace.get_text_document(uri), earlier)
        return version

    async def in_the_reader(self, function: Callable[[], Result]) -> Result:
        return await asyncio.wrap_future(self.reader.submit(function))

    async def read(self, version: _Version) -> Buffer:
        def once() -> Buffer:
            version.buffer = version.buffer or Buffer(version.document.path, version.text)
            return version.buffer

        return await self.in_the_reader(once)

    def publish(self, version: _Version, found: list[Annotation]) -> None:
        if version.is_outdated.is_set():
            return
        shown = [version.diagnostic(each) for each in found]
        self.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(version.document.uri, shown, version.number)
        )
        workspace = self.client_capabilities.workspace
        if workspace and workspace.inlay_hint and workspace.inlay_hint.refresh_support:
            self.workspace_inlay_hint_refresh(None)

    async def show_slips(self, version: _Version) -> None:
        buffer = await self.read(version)
        slips = await self.in_the_reader(lambda: [] if version.is_outdated.is_set() else buffer.slips)
        if version.report is None:
            self.publish(version, on_lines.of_slips(slips))

    async def show_verdicts(self, version: _Version) -> None:
        await self.show_slips(version)
        buffer = await self.read(version)
        try:
            report = await asyncio.wrap_future(self.checker.submit(self._check, version, buffer))
        except InputError as error:
            self.publish(version, on_lines.of_slips(error.slips))
            return
        if report is not None:
            version.report = report
            self.publish(version, [*on_lines.of_report(report), *_verdicts(report)])

    def _check(self, version: _Version, buffer: Buffer) -> Report | None:
        if version.is_outdated.is_set():
            return None
        with one_started_early(*PROVER):
            check = partial(verify.check, work=self.work, jobs=self.jobs, suggest=True, keep_going=True)
            report = check(buffer.source, stop=version.is_outdated)
        return None if version.is_outdated.is_set() else report


def _verdicts(report: Report) -> list[Annotation]:
    return [
        Annotation(claim.place, "notice", plain(f"{claim.id} {wording.standing(claim)}"), [*map(plain, claim.coverage)])
        for claim in report
    ]


def _as_code(lines: list[str]) -> lsp.MarkupContent:
    """A user's text stays text, as the fence is longer than any in it."""
    text = "\n".join(map(plain, lines))
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, f"{fence}text\n{text}\n{fence}")


def _about_a_step(version: _Version, step: Step) -> list[str]:
    assert step.claim.proof is not None
    checked = next((found for other, found in version.checked_steps() if other is step), None)
    lines = [f"Step {checked.number} is {checked.status}.", *proofs.remarks(checked)] if checked else []
    if state := state_at(step.claim.proof, step.line.number):
        lines += ["Known:", *(f"  {fact}" for fact in state.known)] if state.known else []
        lines += ["To show here:", f"  {state.to_show}"] if state.to_show else []
        lines += ["Left to show after it:", f"  {state.left}"] if state.left else []
    return lines


async def _opened_or_saved(
    server: _Server, params: lsp.DidOpenTextDocumentParams | lsp.DidSaveTextDocumentParams
) -> None:
    await server.show_verdicts(server.new_version(params.text_document.uri))


async def _changed(server: _Server, params: lsp.DidChangeTextDocumentParams) -> None:
    old, version = server.versions.get(params.text_document.uri), server.new_version(params.text_document.uri)
    if old and old.report is not None:
        server.publish(version, [])
    await asyncio.sleep(_PAUSE_SECONDS)
    if not version.is_outdated.is_set():
        await server.show_slips(version)


def _closed(server: _Server, params: lsp.DidCloseTextDocumentParams) -> None:
    server.forget(params.text_document.uri)
    server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(params.text_document.uri, []))


async def _hover(server: _Server, params: lsp.HoverParams) -> lsp.Hover | None:
    if (version := server.versions.get(params.text_document.uri)) is None:
        return None
    buffer, position = await server.read(version), version.offset(params.position)

    def meaning() -> list[str]:
        word, step = buffer.word_at(position), buffer.step_at(position)
        names = (name for name in names_at(version.text, position, version.with_names or buffer) if name.word == word)
        name = next(names, None)
        if name and (name.kind in ("notion", "lemma") or not step):
            return name.meaning
        return _about_a_step(version, step) if step else []

    lines = await server.in_the_reader(meaning)
    return lsp.Hover(_as_code(lines)) if lines else None


async def _completion(server: _Server, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    if (version := server.versions.get(params.text_document.uri)) is None:
        return []
    # The names of a moment ago will do, and spare the wait for a reading.
    read = version.with_names or await server.read(version)
    names = await server.in_the_reader(partial(names_at, version.text, version.offset(params.position), read))
    return [
        lsp.CompletionItem(n.word, kind=_KINDS[n.kind], documentation=_as_code(n.meaning) if n.meaning else None)
        for n in names
    ]


def _statuses(server: _Server, params: lsp.InlayHintParams) -> list[lsp.InlayHint]:
    if (version := server.versions.get(params.text_document.uri)) is None:
        return []
    start, end = version.offset(params.range.start), version.offset(params.range.end)
    return [
        lsp.InlayHint(
            version.range(step.end, step.end).end,
            f"{checked.status}{', by search' * bool(checked.found)}",
            padding_left=True,
        )
        for step, checked in version.checked_steps()
        if start <= step.end and step.start <= end
    ]


def _fixes(server: _Server, params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    version, actions = server.versions.get(uri := params.text_document.uri), []
    if version is None or version.buffer is None:
        return []
    start, end = version.offset(params.range.start), version.offset(params.range.end)
    under_the_cursor = version.buffer.step_at(start)
    for step, checked in version.checked_steps():
        is_asked_for = step is under_the_cursor or (start <= step.end and step.start <= end)
        if not is_asked_for or checked.suggestion in (None, checked.by):
            continue
        if edit := version.buffer.with_reasons(step, checked.suggestion or ""):
            title = plain(f"Write the reasons: by {checked.suggestion}" if checked.suggestion else "Drop the reasons")
            change = lsp.WorkspaceEdit({uri: [lsp.TextEdit(version.range(edit.start, edit.end), edit.text)]})
            actions.append(lsp.CodeAction(title, lsp.CodeActionKind.QuickFix, edit=change))
    return actions


def serve(work: Path | None, jobs: int | None) -> None:
    """Without a work folder, results are kept until the server ends."""
    with tempfile.TemporaryDirectory(prefix="fairbound-", ignore_cleanup_errors=True) as folder:
        require_writable_folder(work := work or Path(folder))
        server = _Server(work, jobs)
        features: dict[str, Callable[..., object]] = {
            lsp.TEXT_DOCUMENT_DID_OPEN: _opened_or_saved,
            lsp.TEXT_DOCUMENT_DID_SAVE: _opened_or_saved,
            lsp.TEXT_DOCUMENT_DID_CHANGE: _changed,
            lsp.TEXT_DOCUMENT_DID_CLOSE: _closed,
            lsp.TEXT_DOCUMENT_HOVER: _hover,
            lsp.TEXT_DOCUMENT_COMPLETION: _completion,
            lsp.TEXT_DOCUMENT_INLAY_HINT: _statuses,
            lsp.TEXT_DOCUMENT_CODE_ACTION: _fixes,
        }
        for method, function in features.items():
            server.feature(method)(function)
        try:
            server.start_io()
        finally:
            for uri in list(server.versions):
                server.forget(uri)
            server.checker.shutdown(cancel_futures=True)
