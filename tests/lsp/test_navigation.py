"""Definitions, references, renaming, completion, symbols and folding."""

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.lsp.editor import codes

SENSORS, BUS = "drivers/sensors/Kconfig", "drivers/bus/Kconfig"


async def test_definitions_of_names_and_of_sourced_files(editor):
    editor.open(SENSORS)
    assert await editor.definition(SENSORS, "depends on I|2C") == [(BUS, 3, "I2C")]
    assert await editor.definition(SENSORS, "select SPI_DMA|") == [(BUS, 18, "SPI_DMA")]
    assert await editor.definition(SENSORS, "if |SENSORS") == [(SENSORS, 1, "SENSORS")]
    assert await editor.definition(SENSORS, "over |I2C") == []
    assert await editor.definition(SENSORS, "|GPIO_IRG") == []
    editor.open("Kconfig")
    assert await editor.definition("Kconfig", '"po|wer/Kconfig') == [("power/Kconfig", 1, "")]


async def test_references_are_uses_and_not_words_in_texts(editor):
    editor.open("drivers/Kconfig")

    async def references(declaration):
        position, context = editor.at("drivers/Kconfig", "config |DMA"), types.ReferenceContext(declaration)
        params = types.ReferenceParams(context, editor.identifier("drivers/Kconfig"), position)
        return sorted(map(editor.shown, await editor.client.text_document_references_async(params)))

    assert await references(False) == [(BUS, 20, "DMA"), (SENSORS, 23, "DMA")]
    assert await references(True) == [("drivers/Kconfig", 14, "DMA"), (BUS, 20, "DMA"), (SENSORS, 23, "DMA")]


async def test_a_rename_covers_all_files_and_changes_no_finding(editor):
    editor.open(SENSORS)
    before = codes(await editor.diagnostics(SENSORS))
    params = types.PrepareRenameParams(editor.identifier(SENSORS), editor.at(SENSORS, "on I|2C"))
    assert editor.covered(SENSORS, await editor.client.text_document_prepare_rename_async(params)) == "I2C"
    editor.apply(await editor.rename(SENSORS, "on I|2C", "TWO_WIRE"))
    assert sorted(editor.texts) == [BUS, SENSORS, "power/Kconfig"]
    assert 'config TWO_WIRE\n\ttristate "I2C controller"' in editor.texts[BUS]
    assert "config I2C_KHZ" in editor.texts[BUS]
    await editor.diagnostics(SENSORS, lambda found: codes(found) == before)
    assert await editor.definition(SENSORS, "on |TWO_WIRE") == [(BUS, 3, "TWO_WIRE")]


async def test_a_rename_sees_a_file_that_was_saved_this_instant(editor):
    editor.open(SENSORS)
    await editor.diagnostics(SENSORS)
    (editor.root / BUS).write_text("# One\n# Two\n" + editor.text(BUS))
    edit = await editor.rename(SENSORS, "on I|2C", "TWO_WIRE")
    changes = {editor.file_of(change.text_document.uri): change for change in edit.document_changes}
    assert {editor.covered(file, each.range) for file, change in changes.items() for each in change.edits} == {"I2C"}
    assert (changes[SENSORS].text_document.version, changes[BUS].text_document.version) == (1, None)


async def test_a_rename_that_would_break_the_tree_is_refused(start_editor, make_tree):
    text = 'v := MADE\nconfig A\n\tbool "A"\nconfig MADE\n\tbool "B"\nconfig C\n\tdef_bool $(v) && A\n'
    editor = await start_editor(make_tree(text))
    editor.open("Kconfig")
    for marked, name, reason in [
        ("config |A", "C", "already defined at Kconfig:6"),
        ("config |A", "two words", "cannot be the name"),
        ("config |A", "y", "cannot be the name"),
        ("config |MADE", "OTHER", "Kconfig:7: a macro"),
    ]:
        with pytest.raises(JsonRpcException, match=reason):
            await editor.rename("Kconfig", marked, name)
    editor.set_text("Kconfig", text + "\tdepends on A &&\n")
    with pytest.raises(JsonRpcException, match="Kconfig:8: mend this syntax error"):
        await editor.rename("Kconfig", "config |A", "B")


async def test_completion_fits_the_place(editor):
    editor.open("net/Kconfig")
    text = editor.texts["net/Kconfig"]

    async def labels(typed):
        editor.set_text("net/Kconfig", f'{text}\nconfig NEW\n\tbool "New"\n{typed}\n')
        return [item.label for item in await editor.completions("net/Kconfig", f'"New"\n{typed}|')]

    assert {"depends on", "select", "help"} <= set(await labels("\tde"))
    assert await labels("\tdepends on GPIO && i2") == ["I2C", "I2C_KHZ"]
    assert await labels("\tdepends on GPIO && \\\n\t\tdeep") == ["PM_DEEP_SLEEP"]
    assert await labels("\tselect I2") == ["I2C"]
    assert (await labels("\tdefault "))[:3] == ["y", "m", "n"]
    assert await labels('source "drivers/') == ["bus/", "sensors/", "Kconfig"]
    assert await labels('\tprompt "if I2') == await labels("\thelp\n\t  if I2") == await labels("# if I2") == []
    await labels("\tdepends on SENSOR_HUM")
    (item,) = await editor.completions("net/Kconfig", "on SENSOR_HUM|")
    assert (item.detail, editor.covered("net/Kconfig", item.text_edit.range)) == (
        "tristate · Humidity and temperature sensor",
        "SENSOR_HUM",
    )


async def test_symbols_and_folding(editor):
    file = "power/Kconfig"
    editor.open(file)
    symbols = await editor.client.text_document_document_symbol_async(
        types.DocumentSymbolParams(editor.identifier(file))
    )
    assert [(symbol.name, [child.name for child in symbol.children or ()]) for symbol in symbols] == [
        ("PM", []),
        ("if PM", ["PM_DEEP_SLEEP", "PM_IDLE_MS", "FUEL_GAUGE"]),
    ]
    assert (symbols[0].detail, editor.covered(file, symbols[0].selection_range)) == ("Power management", "PM")
    folds = await editor.client.text_document_folding_range_async(types.FoldingRangeParams(editor.identifier(file)))
    assert [(fold.start_line + 1, fold.end_line + 1) for fold in folds] == [
        (1, 3),
        (5, 23),
        (7, 11),
        (10, 11),
        (13, 17),
        (19, 22),
    ]

    async def search(query):
        found = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams(query))
        return [editor.shown(symbol.location) for symbol in found]

    assert await search("config_spi") == [(BUS, 14, "SPI"), (BUS, 18, "SPI_DMA")]
    assert await search("barometer") == [(SENSORS, 44, "SENSOR_PRESSURE")]


async def test_an_editor_without_nested_symbols_gets_a_list(start_editor, gadget):
    def flat(capabilities):
        capabilities.text_document.document_symbol = None

    editor = await start_editor(gadget, adjust=flat)
    editor.open(BUS)
    symbols = await editor.client.text_document_document_symbol_async(
        types.DocumentSymbolParams(editor.identifier(BUS))
    )
    assert [(symbol.name, symbol.location.range.start.line) for symbol in symbols[:2]] == [("Buses", 0), ("I2C", 2)]


async def test_a_tree_behind_a_link_is_shown_by_way_of_the_link(start_editor, gadget):
    link = gadget.with_name("a link")
    link.symlink_to(gadget)
    editor = await start_editor(link)
    editor.open(SENSORS)
    assert len(await editor.diagnostics(SENSORS)) == 5
    assert await editor.definition(SENSORS, "depends on I|2C") == [(BUS, 3, "I2C")]
