"""What the protocol prescribes: the order of messages, and nothing that the editor has not declared."""

import sys

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

from tests.lsp.editor import codes

SENSORS = "drivers/sensors/Kconfig"


async def test_requests_out_of_order_get_their_errors(gadget):
    client, search = LanguageClient("editor", "1"), types.WorkspaceSymbolParams("")
    await client.start_io(sys.executable, "-m", "kcslice", "lsp")

    async def refusal(answer):
        with pytest.raises(JsonRpcException) as caught:
            await answer
        return caught.value.code

    early = types.TextDocumentItem((gadget / "Kconfig").as_uri(), "kconfig", 1, "")
    client.text_document_did_open(types.DidOpenTextDocumentParams(early))
    assert await refusal(client.workspace_symbol_async(search)) == types.ErrorCodes.ServerNotInitialized
    start = types.InitializeParams(types.ClientCapabilities())
    await client.initialize_async(start)
    assert await refusal(client.initialize_async(start)) == types.ErrorCodes.InvalidRequest
    assert not await client.workspace_symbol_async(search)
    await client.shutdown_async(None)
    assert await refusal(client.workspace_symbol_async(search)) == types.ErrorCodes.InvalidRequest
    client.exit(None)
    assert await client._server.wait() == 0
    await client.stop()


async def test_an_editor_gets_only_what_it_declares(start_editor, gadget):
    def modest(capabilities):
        capabilities.text_document = None
        capabilities.workspace = types.WorkspaceClientCapabilities(apply_edit=True)

    editor = await start_editor(gadget, adjust=modest)

    @editor.client.feature(types.WORKSPACE_APPLY_EDIT)
    def apply(params):
        assert params.edit.document_changes is None
        editor.apply(params.edit)
        return types.ApplyWorkspaceEditResult(True)

    editor.open(SENSORS)
    found = await editor.diagnostics(SENSORS)
    assert {(item.tags, item.related_information) for item in found} == {(None, None)}
    assert any("\ndrivers/Kconfig:17: " in item.message for item in found)

    misspelt = next(item for item in found if item.code == "undefined-symbol")
    command = (await editor.actions(SENSORS, misspelt))["Change to GPIO_IRQ"]
    assert isinstance(command, types.Command)
    await editor.client.workspace_execute_command_async(types.ExecuteCommandParams(command.command, command.arguments))
    assert "undefined-symbol" not in codes(await editor.diagnostics(SENSORS))
