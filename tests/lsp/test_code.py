"""Makefiles and C, and references and renaming across all four kinds of file."""

import re

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.links.trees import minikernel
from tests.lsp.editor import codes

FILES = {
    "Kconfig": """
        mainmenu "Widgets"
        config MODULES
            def_bool y
            modules
        config WIDGET
            tristate "Widget"
        config WIDGET_DEBUG
            bool "Debugging"
            depends on WIDGET
        config LEAN
            bool "Lean"
            depends on WIDGET = n
    """,
    "Makefile": "obj-$(CONFIG_WIDGET) += widget/\nobj-y += main.o\n",
    "main.c": "int main(void);\n",
    "widget/Makefile": """
        obj-$(CONFIG_WIDGET) += core.o
        obj-$(CONFIG_WIDGET_DEBUG) += debug.o
        ccflags-y += -DHAS=$(CONFIG_WIDGET) -UCONFIG_WIDGET
    """,
    "widget/core.c": """
        int core;
        #ifdef CONFIG_LEAN
        int lean;
        int leaner;
        #endif
        #if defined(CONFIG_WIDGET_MODULE) /* é */ && CONFIG_WIDGET_DEBUG
        int MY_CONFIG_WIDGET, WIDGET;
        #endif /* CONFIG_WIDGET */
    """,
    "widget/debug.c": "int debug;\n",
    "configs/small_defconfig": "# CONFIG_WIDGET is not set\n",
    "configs/full_defconfig": "CONFIG_WIDGET=y\nCONFIG_WIDGET_DEBUG=y\n",
}
CORE, MAKEFILE = "widget/core.c", "widget/Makefile"


@pytest.fixture
async def editor(start_editor, make_tree):
    return await start_editor(make_tree(FILES))


async def test_a_dead_block_is_faded_and_follows_edits_of_each_kind(editor):
    editor.open(CORE, language="c")
    finding, inside = await editor.diagnostics(CORE)
    assert (finding.code, editor.covered(CORE, finding.range), finding.tags) == (
        "dead-block",
        "#ifdef CONFIG_LEAN",
        None,
    )
    assert {"Kconfig", MAKEFILE, "Makefile"} & {editor.shown(r.location)[0] for r in finding.related_information} > {
        "Kconfig"
    }
    assert (editor.covered(CORE, inside.range), list(inside.tags)) == (
        "int lean;\nint leaner;",
        [types.DiagnosticTag.Unnecessary],
    )

    editor.open("Kconfig")
    editor.replace("Kconfig", "depends on WIDGET = n", "")
    await editor.diagnostics(CORE, lambda found: not found)
    editor.close("Kconfig")
    await editor.diagnostics(CORE, bool)

    (editor.root / "Makefile").write_text("obj-y += main.o widget/core.o widget/\n")
    await editor.diagnostics(CORE, lambda found: not found)

    editor.replace(CORE, "CONFIG_LEAN", "CONFIG_LEEN")
    (misspelt,) = [item for item in await editor.diagnostics(CORE) if item.code == "undefined-symbol"]
    actions = await editor.actions(CORE, misspelt)
    editor.apply(actions["Ignore undefined-symbol here"].edit)
    assert "/* kcslice: ignore[undefined-symbol] */\n#ifdef CONFIG_LEEN" in editor.texts[CORE]
    assert "undefined-symbol" not in codes(await editor.diagnostics(CORE))


async def test_a_dead_file_shows_on_its_line_of_the_makefile_and_in_the_file(editor):
    editor.open(MAKEFILE, language="makefile")
    editor.open("widget/debug.c", language="c")
    assert codes(await editor.diagnostics(MAKEFILE)) == ["unlinked-object"]
    editor.replace(MAKEFILE, "CONFIG_WIDGET_DEBUG", "CONFIG_LEAN")
    (listed,) = await editor.diagnostics(MAKEFILE)
    assert (listed.code, editor.covered(MAKEFILE, listed.range)) == ("dead-file", "debug.o")
    (own,) = await editor.diagnostics("widget/debug.c", lambda found: codes(found) == ["dead-file"])
    assert editor.shown(own.related_information[0].location) == (MAKEFILE, 2, "debug.o")


async def test_code_without_options_reads_no_tree_and_other_words_are_left_to_other_servers(editor):
    editor.open("main.c", language="c")
    assert await editor.hover_now("main.c", "|main") is None
    assert editor.workers() == {}
    editor.open(CORE, language="c")
    assert await editor.definition(CORE, "CONFIG_WIDGET_|MODULE") == [("Kconfig", 5, "WIDGET")]
    identifier, client = editor.identifier(CORE), editor.client
    for marked in ("int |core", "MY_CONFIG_|WIDGET", ", WID|GET", "#if def|ined"):
        at = editor.at(CORE, marked)
        assert await editor.hover_now(CORE, marked) is None
        assert await editor.definition(CORE, marked) == []
        assert await client.text_document_completion_async(types.CompletionParams(identifier, at)) is None
        assert await client.text_document_prepare_rename_async(types.PrepareRenameParams(identifier, at)) is None
    assert not await client.text_document_document_symbol_async(types.DocumentSymbolParams(identifier))
    assert not await client.text_document_folding_range_async(types.FoldingRangeParams(identifier))


async def test_hover_and_completion(editor):
    editor.open(MAKEFILE, language="makefile")
    assert "**Builds** `widget/` and `widget/core.c`" in await editor.hover(MAKEFILE, "$(CONFIG_|WIDGET)")
    editor.set_text(MAKEFILE, "obj-$(CONFIG_WID")
    labels = [item.label for item in await editor.completions(MAKEFILE, "CONFIG_WID|")]
    assert labels == ["CONFIG_WIDGET", "CONFIG_WIDGET_DEBUG"]


@pytest.mark.parametrize(("file", "marked"), [("Kconfig", "config |WIDGET\n"), (CORE, "CONFIG_WIDGET_MOD|ULE")])
async def test_references_and_a_rename_cover_all_kinds(editor, file, marked):
    editor.open(MAKEFILE, "# Unsaved\n" + editor.text(MAKEFILE), "makefile")
    editor.open(file, language="")
    before = {path: editor.text(path) for path in FILES}
    params = types.ReferenceParams(types.ReferenceContext(True), editor.identifier(file), editor.at(file, marked))
    found = [editor.shown(location) for location in await editor.client.text_document_references_async(params)]
    assert (len(found), {text for *_, text in found}) == (11, {"WIDGET"})
    editor.apply(await editor.rename(file, marked, "GIZMO"))
    for path, text in before.items():
        whole = r"\bWIDGET\b" if path == "Kconfig" else r"(?<=CONFIG_)(?<!MY_CONFIG_)WIDGET(?!_DEBUG)"
        assert editor.text(path) == re.sub(whole, "GIZMO", text), path


async def test_the_prefix_is_the_trees_own(start_editor, make_tree):
    files = {"Kconfig": 'config FAN\n\tbool "Fan"\n', "fan.c": "#if CFG_FAN || CONFIG_FAN\n#endif\n"}
    editor = await start_editor(make_tree(files), settings={"prefix": "CFG_"})
    editor.open("fan.c", language="c")
    assert await editor.definition("fan.c", "CFG_|FAN") == [("Kconfig", 1, "FAN")]
    assert await editor.definition("fan.c", "CONFIG_|FAN") == []
    editor.apply(await editor.rename("fan.c", "CFG_|FAN", "CFG_BLOWER"))
    assert editor.texts["fan.c"].startswith("#if CFG_BLOWER || CONFIG_FAN")


async def test_a_name_that_stands_for_the_options_of_several_stages_is_not_renamed(start_editor, make_tree):
    files = {
        "Kconfig": "".join(f'config {name}\n\tbool "{name}"\n' for name in ("CLK", "SPL_CLK", "FAN")),
        "scripts/Makefile.xpl": "",
        "board.c": "#if CONFIG_IS_ENABLED(CLK) && CONFIG_IS_ENABLED(FAN)\n#endif\n",
    }
    editor = await start_editor(make_tree(files))
    editor.open("board.c", language="c")
    with pytest.raises(JsonRpcException, match=r"board\.c:1 also stands for SPL_CLK"):
        await editor.rename("board.c", "(|CLK", "CLOCK")
    editor.apply(await editor.rename("board.c", "(|FAN", "BLOWER"))
    assert "CONFIG_IS_ENABLED(BLOWER)" in editor.texts["board.c"]


async def test_a_link_error_appears_on_saving_and_its_fix_is_in_kconfig(start_editor, tmp_path):
    root, path = minikernel(tmp_path), "drivers/misc/eeprom.c"
    editor = await start_editor(root)
    editor.open(path, language="c")
    assert codes(await editor.diagnostics(path)) == []
    editor.replace(path, "IS_REACHABLE", "IS_ENABLED")
    assert codes(await editor.diagnostics(path)) == []
    (root / path).write_text(editor.text(path))
    (finding,) = await editor.diagnostics(path, bool)
    assert (finding.code, editor.covered(path, finding.range)) == ("link-error", "hwmon_register")
    editor.apply((await editor.actions(path, finding))["Add `depends on HWMON || !HWMON` to EEPROM"].edit)
    assert "\tdepends on HWMON || !HWMON\n\tselect CRC8" in editor.text("drivers/Kconfig")
    await editor.diagnostics(path, lambda found: not found)


async def test_a_finding_follows_a_header_that_changes_on_disk(start_editor, make_tree):
    path, header = "widget/debug.c", "widget/local.h"
    root = make_tree(FILES | {path: "#ifndef CONFIG_WIDGET_DEBUG\nint quiet;\n#endif\n", header: ""})
    editor = await start_editor(root)
    editor.open(path, language="c")
    assert "dead-block" in codes(await editor.diagnostics(path))
    (root / header).write_text("#undef CONFIG_WIDGET_DEBUG\n")
    await editor.diagnostics(path, lambda found: "dead-block" not in codes(found))
    (root / header).write_text("")
    await editor.diagnostics(path, lambda found: "dead-block" in codes(found))
