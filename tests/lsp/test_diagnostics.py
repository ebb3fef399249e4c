"""Diagnostics and quick fixes."""

import pytest
from lsprotocol import types

from tests.lsp.editor import codes, until

SENSORS = "drivers/sensors/Kconfig"
PLANTED = ["dead-default", "dead-option", "dead-option", "undefined-symbol", "unmet-dependency"]
CONTRADICTION = '\nconfig NEVER\n\tbool "Never"\n\tdepends on GPIO && !GPIO\n'


def named(diagnostics, code, name):
    (found,) = [item for item in diagnostics if item.code == code and name in item.message]
    return found


async def test_findings_have_exact_ranges_related_places_and_tags(editor):
    editor.open(SENSORS)
    found = await editor.diagnostics(SENSORS)
    assert codes(found) == PLANTED
    assert {item.source for item in found} == {"kcslice"}

    dead = named(found, "dead-option", "SENSOR_WAKE_ON_MOTION")
    assert editor.covered(SENSORS, dead.range) == "SENSOR_WAKE_ON_MOTION"
    assert (dead.severity, list(dead.tags)) == (types.DiagnosticSeverity.Error, [types.DiagnosticTag.Unnecessary])
    places = [editor.shown(related.location) for related in dead.related_information]
    assert ("drivers/Kconfig", 17, "depends on !PM_DEEP_SLEEP") in places

    unmet = named(found, "unmet-dependency", "SPI_DMA")
    assert (editor.covered(SENSORS, unmet.range), unmet.tags) == ("SPI_DMA", None)
    assert "SENSOR_GYRO=" in unmet.message


async def test_an_unsaved_buffer_counts_until_it_is_closed(editor):
    editor.open("net/Kconfig")
    assert await editor.diagnostics("net/Kconfig") == []
    editor.set_text("net/Kconfig", editor.texts["net/Kconfig"] + CONTRADICTION)
    assert named(await editor.diagnostics("net/Kconfig"), "dead-option", "NEVER")
    editor.open("power/Kconfig", editor.text("power/Kconfig") + '\nconfig USER\n\tbool "User"\n\tdepends on !NEVER\n')
    assert "undefined-symbol" not in codes(await editor.diagnostics("power/Kconfig"))
    editor.close("net/Kconfig")
    await editor.diagnostics("power/Kconfig", lambda found: "undefined-symbol" in codes(found))
    assert editor.current("net/Kconfig") == []


async def test_an_edit_that_kills_an_option_in_a_closed_file_shows_there_and_nothing_older_does(editor):
    editor.open("drivers/bus/Kconfig")
    await editor.diagnostics("drivers/bus/Kconfig")
    editor.replace("drivers/bus/Kconfig", '"I2C controller"\n', '"I2C controller"\n\tdepends on !GPIO\n')
    (dead,) = await editor.diagnostics(SENSORS, bool)
    assert (dead.code, editor.covered(SENSORS, dead.range)) == ("dead-option", "SENSOR_HUMIDITY")
    editor.replace("drivers/bus/Kconfig", "\tdepends on !GPIO\n", "")
    await editor.diagnostics(SENSORS, lambda found: not found)


async def test_a_change_of_settings_keeps_what_closed_files_have_gained(editor):
    file = "drivers/bus/Kconfig"
    editor.open(file)
    await editor.diagnostics(file)
    editor.replace(file, '"I2C controller"\n', '"I2C controller"\n\tdepends on !GPIO\n')
    (editor.root / file).write_text(editor.texts[file])
    await editor.diagnostics(SENSORS, bool)
    workers, seen = editor.workers(), len(editor.published)
    editor.configure(inlayHints=True)
    await editor.hover(file, "config |SPI\n")
    assert editor.workers() == workers
    assert editor.uri(SENSORS) not in [params.uri for params in editor.published[seen:]]
    editor.configure(ignore=["dead-default"])
    await until(lambda: editor.uri(SENSORS) in [params.uri for params in editor.published[seen:]])
    assert codes(await editor.diagnostics(SENSORS, bool)) == ["dead-option"]


async def test_a_quick_fix_keeps_the_line_ends(start_editor, make_tree):
    editor = await start_editor(make_tree("\n"))
    editor.open("Kconfig", 'config A\r\n\tbool "A"\r\n\tdepends on n\r\n\tdefault GONE\r\n')
    finding = named(await editor.diagnostics("Kconfig"), "undefined-symbol", "GONE")
    editor.apply((await editor.actions("Kconfig", finding))["Ignore undefined-symbol here"].edit)
    assert editor.texts["Kconfig"].count("\r\n") == editor.texts["Kconfig"].count("\n") == 5


async def test_no_quick_fix_writes_into_a_help_text(start_editor, make_tree):
    head = 'config A\n\tbool "A"\nconfig F\n\tbool\n\tdepends on A\nconfig X\n\tbool "X"\n\thelp\n\t  # run \\\n'
    editor = await start_editor(make_tree(head + "\tselect F\n"))
    editor.open("Kconfig")
    actions = await editor.actions("Kconfig", named(await editor.diagnostics("Kconfig"), "unmet-dependency", "F"))
    edits = [edit for action in actions.values() for edit in action.edit.document_changes[0].edits]
    assert [edit.range.start.line for edit in edits] == [head.count("\n")] * 2


async def test_the_whole_tree_is_shown_on_request(start_editor, gadget):
    editor = await start_editor(gadget, settings={"wholeTree": True})
    editor.open("net/Kconfig")
    assert codes(await editor.diagnostics(SENSORS)) == PLANTED


async def test_every_half_of_a_line_gives_at_most_one_error(editor):
    file = "drivers/bus/Kconfig"
    editor.open(file)
    text = editor.texts[file]
    for half in ("dep", "depends", "depends on", "depends on (GPIO", "depends on GPIO &&"):
        editor.set_text(file, text.replace("depends on GPIO", half, 1))
        assert codes(await editor.diagnostics(file)) == ["syntax-error"], half
    await editor.hover(file, "config |SPI\n")
    assert {params.uri for params in editor.published if params.diagnostics} == {editor.uri(file)}


async def test_no_result_is_published_for_an_old_version(editor):
    file = "net/Kconfig"
    editor.open(file)
    await editor.diagnostics(file)
    text = editor.texts[file]
    for number in range(2, 40):
        editor.set_text(file, text + CONTRADICTION.replace("NEVER", f"VERSION_{number}"))
    # Once this is answered, the server has seen every edit.
    await editor.definition(file, "|GPIO && !GPIO")
    seen = len(editor.published)
    await editor.diagnostics(file)
    assert {params.version for params in editor.published[seen:]} <= {39}
    for params in editor.published[1:]:
        assert named(params.diagnostics, "dead-option", f"VERSION_{params.version} ")


@pytest.mark.parametrize("file", ["Kconfig.new", "drivers/new/Kconfig"])
async def test_a_file_that_is_not_sourced_gets_one_note_and_navigation(editor, file):
    (editor.root / file).parent.mkdir(exist_ok=True)
    text = 'config NEW\n\tbool "New"\n\tdepends on I2C && MISSING\n\nconfig NEWER\n\tdef_bool NEW\n'
    (editor.root / file).write_text(text)
    editor.open(file)
    (note,) = await editor.diagnostics(file)
    assert (note.code, note.severity) == ("not-sourced", types.DiagnosticSeverity.Information)
    assert await editor.definition(file, "|I2C") == [("drivers/bus/Kconfig", 3, "I2C")]
    assert await editor.definition(file, "def_bool |NEW") == [(file, 1, "NEW")]
    editor.open("Kconfig", editor.text("Kconfig") + f'source "{file}"\n')
    await editor.diagnostics(file, lambda found: "undefined-symbol" in codes(found))


async def test_a_file_outside_any_tree_gets_one_note_and_navigation(start_editor, make_tree):
    editor = await start_editor(make_tree({"lone.Kconfig": "config A\n\tdef_bool B\nconfig B\n\tbool\n"}))
    editor.open("lone.Kconfig")
    assert codes(await editor.diagnostics("lone.Kconfig")) == ["not-checked"]
    assert await editor.definition("lone.Kconfig", "def_bool |B") == [("lone.Kconfig", 3, "B")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_positions_count_in_the_editors_units(start_editor, make_tree, encoding):
    text = 'config GOOD\r\n\tbool "Größe \U0001f600\x0c\u2028" if GOOF || OTHER\r\nconfig OTHER\r\n\tbool "Other"\r\n'
    editor = await start_editor(make_tree("\n"), encoding=encoding)
    editor.open("Kconfig", text)
    undefined = named(await editor.diagnostics("Kconfig"), "undefined-symbol", "GOOF")
    assert editor.covered("Kconfig", undefined.range) == "GOOF"
    assert await editor.definition("Kconfig", " |OTHER\r") == [("Kconfig", 3, "OTHER")]
    assert await editor.definition("Kconfig", " O|THER\r") == [("Kconfig", 3, "OTHER")]


async def test_each_quick_fix_ends_its_finding(editor):
    editor.open(SENSORS)
    left = list(PLANTED)
    for code, name, title, ended in [
        ("undefined-symbol", "GPIO_IRG", "Change to GPIO_IRQ", ["undefined-symbol", "dead-option"]),
        ("unmet-dependency", "SPI_DMA", "Add `depends on DMA` to SENSOR_GYRO", ["unmet-dependency"]),
        ("dead-default", "10000", "Remove `default 10000 if HAS_BATTERY`", ["dead-default"]),
        ("dead-option", "WAKE_ON_MOTION", "Ignore dead-option here", ["dead-option"]),
    ]:
        actions = await editor.actions(SENSORS, named(await editor.diagnostics(SENSORS), code, name))
        assert [item.code for item in actions[title].diagnostics] == [code]
        editor.apply(actions[title].edit)
        for gone in ended:
            left.remove(gone)
        assert codes(await editor.diagnostics(SENSORS)) == left


async def test_quick_fixes_at_the_end_of_a_file_and_on_a_continued_line(start_editor, make_tree):
    editor = await start_editor(make_tree('config A\n\tbool "A" if y || \\\n\t\tGONE\n\tdefault y\n\tdefault n'))
    editor.open("Kconfig")
    for code, title in [("dead-default", "Remove `default n`"), ("undefined-symbol", "Ignore undefined-symbol here")]:
        editor.apply(
            (await editor.actions("Kconfig", named(await editor.diagnostics("Kconfig"), code, "")))[title].edit
        )
    assert await editor.diagnostics("Kconfig") == []


async def test_settings_change_what_is_shown_and_a_wrong_one_is_named(editor):
    editor.open(SENSORS)
    await editor.diagnostics(SENSORS)
    editor.configure(ignore=["dead-option", "dead-default"])
    await editor.diagnostics(SENSORS, lambda found: codes(found) == ["undefined-symbol", "unmet-dependency"])
    editor.configure(ignore=["dead-opton"])
    (message,) = await until(lambda: editor.client.messages)
    assert "did you mean dead-option" in message.message


async def test_architectures_are_listed_and_narrowed(start_editor, make_tree):
    files = dict.fromkeys(["init/Kconfig", "arch/Kconfig"], "")
    files["Kconfig"] = 'source "arch/$(SRCARCH)/Kconfig"\nsource "mm/Kconfig"\n'
    files["arch/x86/Kconfig"] = "config X86\n\tdef_bool y\n"
    files["arch/arm/Kconfig"] = "config ARM\n\tdef_bool y\n"
    files["mm/Kconfig"] = 'config ONLY_ARM\n\tbool "Arm"\n\tdepends on ARM\n'
    editor = await start_editor(make_tree(files))

    async def architectures():
        answer = await editor.client.protocol.send_request_async(
            "kcslice/architectures", {"uri": editor.uri("mm/Kconfig")}
        )
        return answer.all, answer.selected

    editor.open("mm/Kconfig")
    assert await editor.diagnostics("mm/Kconfig") == []
    assert await architectures() == (["arm", "x86"], ["arm", "x86"])
    assert "**Architectures** arm" in await editor.hover("mm/Kconfig", "on |ARM")
    assert "never be enabled on x86" in await editor.hover("mm/Kconfig", "|ONLY_ARM")
    editor.configure(arch=["x86"])
    (hint,) = await editor.diagnostics("mm/Kconfig", bool)
    assert hint.message == "ONLY_ARM is not available on x86"
    assert await architectures() == (["arm", "x86"], ["x86"])
