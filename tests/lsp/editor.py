"""What the tests do with pytest-lsp's client, in terms of files and of the text at a position."""

import asyncio
import os
import re
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest_lsp
from lsprotocol import types
from pytest_lsp.client import DEFAULT_CLIENT_FEATURES, LanguageClient, register_lsp_features

PATIENCE_SECONDS = 60


async def until(probe, what="a condition"):
    """The first true result of a function or coroutine function."""
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while True:
                found = probe()
                if found := await found if asyncio.iscoroutine(found) else found:
                    return found
                await asyncio.sleep(0.02)
    except TimeoutError:
        raise AssertionError(f"gave up waiting for {what}") from None


def _path(uri):
    return Path(url2pathname(urlsplit(uri).path.replace("%3A", ":")))


def codes(diagnostics):
    return sorted(diagnostic.code for diagnostic in diagnostics)


class Editor:
    def __init__(self):
        self.spell = Path.as_uri
        """How this editor writes a path as a URI."""
        self.texts = {}
        self.versions = {}
        self.published = []
        self.refreshes = 0
        self.client = LanguageClient()

        def publish(params):
            self.published.append(params)

        def refresh(_):
            self.refreshes += 1

        own = {types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS: publish, types.WORKSPACE_CODE_LENS_REFRESH: refresh}
        register_lsp_features(self.client, DEFAULT_CLIENT_FEATURES | own)

    async def start(self, *folders, settings=None, encoding="utf-16", adjust=None, environment=None):
        self.root, self.encoding = Path(folders[0]), encoding
        await self.client.start_io(
            sys.executable, "-m", "kcslice", "lsp", "--stdio", env=os.environ | (environment or {})
        )
        self.process = self.client._server
        capabilities = pytest_lsp.client_capabilities("visual-studio-code")
        capabilities.general.position_encodings = [encoding]
        if adjust:
            adjust(capabilities)
        await self.client.initialize_session(
            types.InitializeParams(
                capabilities,
                workspace_folders=[types.WorkspaceFolder(Path(f).as_uri(), Path(f).name) for f in folders],
                initialization_options=settings,
            )
        )

    async def stop(self):
        if self.process.returncode is None:
            await asyncio.wait_for(self.client.shutdown_session(), PATIENCE_SECONDS)
        await self.client.stop()

    def uri(self, file):
        return self.spell(self.root / file)

    def identifier(self, file):
        return types.TextDocumentIdentifier(self.uri(file))

    def workers(self):
        """By role, the ids of the server's child processes."""
        found = {}
        for status in Path("/proc").glob("[0-9]*/stat"):
            try:
                if int(status.read_text().rpartition(")")[2].split()[1]) == self.process.pid:
                    role = (status.parent / "cmdline").read_text().rstrip("\0").rpartition("\0")[2]
                    found.setdefault(role, []).append(int(status.parent.name))
            except OSError:
                continue
        return found

    # Buffers

    def open(self, file, text=None, language="kconfig"):
        self.texts[file] = (self.root / file).read_text(encoding="utf-8") if text is None else text
        self.versions[file] = self.versions.get(file, 0) + 1
        item = types.TextDocumentItem(self.uri(file), language, self.versions[file], self.texts[file])
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def set_text(self, file, text):
        self.texts[file] = text
        self.versions[file] += 1
        identifier = types.VersionedTextDocumentIdentifier(self.versions[file], self.uri(file))
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, [change]))

    def replace(self, file, old, new):
        assert old in self.texts[file]
        self.set_text(file, self.texts[file].replace(old, new, 1))

    def close(self, file):
        del self.texts[file]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.identifier(file)))

    def configure(self, **settings):
        self.client.workspace_did_change_configuration(types.DidChangeConfigurationParams({"kcslice": settings}))

    # Positions

    def text(self, file):
        return self.texts[file] if file in self.texts else (self.root / file).read_text(encoding="utf-8")

    def _encode(self, text):
        return text.encode("utf-8" if self.encoding == "utf-8" else f"{self.encoding}-le")

    def at(self, file, marked):
        """The position of the `|` in a piece of the file's text."""
        text = self.text(file)
        *above, last = re.split("\r\n|\n", text[: text.index(marked.replace("|", "", 1)) + marked.index("|")])
        return types.Position(len(above), len(self._encode(last)) // len(self._encode("a")))

    def _offset(self, text, position):
        lines = text.split("\n")
        data = self._encode(lines[position.line])[: position.character * len(self._encode("a"))]
        column = len(data.decode("utf-8" if self.encoding == "utf-8" else f"{self.encoding}-le"))
        return sum(len(line) + 1 for line in lines[: position.line]) + column

    def covered(self, file, span):
        text = self.text(file)
        return text[self._offset(text, span.start) : self._offset(text, span.end)]

    def file_of(self, uri):
        return _path(uri).relative_to(self.root).as_posix()

    def shown(self, location):
        """A location as its file, its line from 1 and the text that it covers."""
        file = self.file_of(location.uri)
        return file, location.range.start.line + 1, self.covered(file, location.range)

    def apply(self, edit):
        versioned = {change.text_document.uri: change for change in edit.document_changes or ()}
        for uri, change in versioned.items():
            file = self.file_of(uri)
            assert change.text_document.version == (self.versions[file] if file in self.texts else None)
        for uri, edits in (edit.changes or {uri: change.edits for uri, change in versioned.items()}).items():
            if (file := self.file_of(uri)) not in self.texts:
                self.open(file)
            text = self.texts[file]
            for change in sorted(edits, key=lambda change: change.range.start, reverse=True):
                start, end = (self._offset(text, at) for at in (change.range.start, change.range.end))
                text = text[:start] + change.new_text + text[end:]
            self.set_text(file, text)

    # Results

    def current(self, file):
        """The diagnostics of the file's newest version; None if there are none yet."""
        last = next((params for params in reversed(self.published) if _path(params.uri) == self.root / file), None)
        is_newest = last and last.version == (self.versions[file] if file in self.texts else None)
        return list(last.diagnostics) if is_newest else None

    async def diagnostics(self, file, such_that=lambda _: True):
        await until(lambda: (found := self.current(file)) is not None and such_that(found), f"diagnostics of {file}")
        return self.current(file)

    async def hover_now(self, file, marked):
        params = types.HoverParams(self.identifier(file), self.at(file, marked))
        result = await self.client.text_document_hover_async(params)
        return result and result.contents.value

    async def hover(self, file, marked):
        """Once nothing in it is pending."""

        async def complete():
            text = await self.hover_now(file, marked)
            return "pending" not in text and text

        return await until(complete, "a complete hover")

    async def definition(self, file, marked):
        params = types.DefinitionParams(self.identifier(file), self.at(file, marked))
        return [self.shown(location) for location in await self.client.text_document_definition_async(params) or ()]

    async def completions(self, file, marked):
        params = types.CompletionParams(self.identifier(file), self.at(file, marked))
        return (await self.client.text_document_completion_async(params)).items

    async def actions(self, file, diagnostic):
        params = types.CodeActionParams(self.identifier(file), diagnostic.range, types.CodeActionContext([diagnostic]))
        return {action.title: action for action in await self.client.text_document_code_action_async(params)}

    async def rename(self, file, marked, name):
        params = types.RenameParams(self.identifier(file), self.at(file, marked), name)
        return await self.client.text_document_rename_async(params)

    def change_folders(self, added=(), removed=()):
        lists = ([types.WorkspaceFolder(f.as_uri(), f.name) for f in folders] for folders in (added, removed))
        change = types.DidChangeWorkspaceFoldersParams(types.WorkspaceFoldersChangeEvent(*lists))
        self.client.workspace_did_change_workspace_folders(change)

    async def lenses(self, file):
        lenses = await self.client.text_document_code_lens_async(types.CodeLensParams(self.identifier(file)))
        return [lens.command.title for lens in lenses]
