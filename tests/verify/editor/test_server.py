"""The language server, through its protocol."""

import asyncio

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pytest_lsp import ClientServerConfig, LanguageClient

from tests.conftest import COMMAND

pytestmark = pytest.mark.asyncio
FILE = '''[[notion]]
name = "CALM"
each = "all(v(i, A[i]) >= v(i, A[k]) for k in N)"

[[claim]]
id = "share"
statement = "implies(CALM, PROP)"
proof = """
fix A in allocations()
fix i in N
have content: all(v(i, A[k]) <= v(i, A[i]) for k in N) by CALM
have sum(v(i, A[k]) for k in N) <= n*v(i, A[i])  # by adding up
have sum(v(i, A[k]) for k in N) == v(i, M) by bundles_add_up
"""
'''
EVERYTHING = lsp.Range(lsp.Position(0, 0), lsp.Position(99, 0))


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[str(COMMAND), "lsp"]))
async def client(lsp_client: LanguageClient):
    await lsp_client.initialize_session(lsp.InitializeParams(pytest_lsp.client_capabilities("visual-studio-code")))
    lsp_client.feature(lsp.WORKSPACE_INLAY_HINT_REFRESH)(lambda *_: None)
    yield
    await lsp_client.shutdown_session()


class Editor:
    def __init__(self, client, path, text):
        self.client, self.text, self.version = client, text, 1
        self.id = lsp.TextDocumentIdentifier(path.as_uri())
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(self.id.uri, "toml", 1, text)))

    def type(self, text):
        self.text, self.version = text, self.version + 1
        self.client.diagnostics.pop(self.id.uri, None)
        document = lsp.VersionedTextDocumentIdentifier(self.version, self.id.uri)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    def save(self):
        self.client.text_document_did_save(lsp.DidSaveTextDocumentParams(self.id))

    def at(self, words):
        before = self.text[: self.text.index(words)]
        return lsp.Position(before.count("\n"), len(before.rpartition("\n")[2].encode("utf-16-le")) // 2)

    async def shown(self, words):
        """Waits for a diagnostic with these words."""
        async with asyncio.timeout(120):
            while not (found := [d for d in self.client.diagnostics.get(self.id.uri, ()) if words in d.message]):
                await asyncio.sleep(0.05)
        return found[0]

    async def hover(self, words):
        found = await self.client.text_document_hover_async(lsp.HoverParams(self.id, self.at(words)))
        return found and found.contents.value

    async def completions(self, position):
        return {
            item.label
            for item in await self.client.text_document_completion_async(lsp.CompletionParams(self.id, position))
        }

    async def statuses(self):
        hints = await self.client.text_document_inlay_hint_async(lsp.InlayHintParams(self.id, EVERYTHING))
        return {hint.position.line: hint.label for hint in hints}


async def test_a_proof_from_opening_to_its_fix(client, tmp_path):
    editor = Editor(client, tmp_path / "unsaved.claims.toml", FILE)
    assert (await editor.shown("share proved")).range.start == editor.at("[[claim]]")
    assert await editor.statuses() == {
        8: "checked",
        9: "checked",
        10: "checked",
        11: "checked, by search",
        12: "checked",
    }
    about = await editor.hover("have sum")
    assert "Step 1.4 is checked" in about
    assert "content: all(v(i, A[k]) <= v(i, A[i]) for k in N)" in about
    assert "v(i, M)/n" in about.partition("Left to show after it")[2]

    here = lsp.Range(editor.at("have sum"), editor.at("have sum"))
    (fix,) = await client.text_document_code_action_async(
        lsp.CodeActionParams(editor.id, here, lsp.CodeActionContext([]))
    )
    (edit,) = fix.edit.changes[editor.id.uri]
    assert (edit.new_text, edit.range) == (" by content, termwise", lsp.Range(*[editor.at("  # by adding")] * 2))
    editor.type(FILE.replace("  # by adding", f"{edit.new_text}  # by adding"))
    assert await editor.statuses() == {}
    editor.save()
    await editor.shown("share proved (partly kept)")
    assert {*(await editor.statuses()).values()} == {"checked"}


@pytest.mark.soundness
async def test_no_verdict_outlasts_an_edit(client, tmp_path):
    editor = Editor(client, tmp_path / "a.claims.toml", FILE)
    await editor.shown("share proved")
    editor.type(FILE.replace("A[k]) <= v(i, A[i])", "A[k]) < v(i, A[i])"))
    await client.wait_for_notification(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    assert not client.diagnostics[editor.id.uri]
    assert "checked" not in await editor.hover("have content")
    editor.type(editor.text.replace('PROP)"', 'PROP)"\nagents = 2\nitems = 2'))
    editor.save()
    false = await editor.shown("is false")
    assert (false.range.start, false.severity) == (editor.at("have content"), lsp.DiagnosticSeverity.Error)
    assert (await editor.statuses())[editor.at("have content").line] == "false"


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
async def test_slips_are_shown_while_one_types(client, tmp_path, line_end):
    editor = Editor(client, tmp_path / "a.claims.toml", "")
    editor.type('# a\u2028b\nclaim = { note = "𝒜", agnets = 2, statement = "exists(EF)" }\n'.replace("\n", line_end))
    assert (await editor.shown("did you mean agents")).range.start == editor.at("agnets")
    editor.type(FILE.replace("by CALM", "by CLAM").replace("\n", line_end))
    assert (await editor.shown("CLAM")).range.start.line == 10
    editor.type("[[claim")
    await editor.shown("not valid TOML")


async def test_names_are_explained_and_completed(client, tmp_path):
    editor = Editor(client, tmp_path / "a.claims.toml", FILE)
    assert "v(i, A[i]) >= v(i, A[k])" in await editor.hover("CALM, PROP")
    assert "proportional" in await editor.hover("PROP)")
    assert "the bundles add up" in await editor.hover("bundles_add_up")
    assert "An outline" in await editor.hover("proof =")
    editor.type(FILE.partition(" by bundles")[0] + " by ")
    names = await editor.completions(lsp.Position(12, 99))
    assert {"CALM", "EF1", "content", "bundles_add_up", "termwise"} <= names
    assert "agents" not in names
    editor.type(FILE + "[claim.witness]\n")
    assert {"values", "where"} <= (names := await editor.completions(lsp.Position(15, 0)))
    assert not {"EF1", "proof"} & names


async def test_an_edit_ends_a_check_that_would_not_end(client, tmp_path):
    endless = '[[claim]]\nstatement = "price(EF1) <= 3"\nagents = 4\nitems = 12\n'
    editor = Editor(client, tmp_path / "a.claims.toml", endless)
    await asyncio.sleep(2)
    editor.type(endless.replace("4", "2").replace("12", "2"))
    editor.save()
    await editor.shown("1 proved")
