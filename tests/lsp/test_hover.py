"""Hovers, the code lens and inlay hints."""

import os
import re
import signal

import pytest
from kcslice_lsp.features.markdown import code, escape, plain
from lsprotocol import types

from tests.lsp.editor import until

FILES = {
    "Kconfig": """
        config MODULES
            def_bool y
            modules
        config BUS
            bool "Bus"
        config RIVAL
            bool "Rival"
        config USER
            bool "User"
            depends on BUS && !RIVAL
            select CORE
        source "fs/Kconfig"
    """,
    "fs/Kconfig": """
        config CORE
            tristate "The core"
            depends on BUS && !RIVAL
            select LIBRARY
            help
              What it is for.

              Details that a hover leaves out.
        config LIBRARY
            tristate
        config EXTRA
            bool "Extra"
            depends on CORE
        config NEVER
            bool "Never"
            depends on CORE && RIVAL
        config SIZE
            int "Size"
    """,
}
FILE = "fs/Kconfig"


@pytest.fixture
async def editor(start_editor, make_tree):
    editor = await start_editor(make_tree(FILES), settings={"inlayHints": True})
    editor.open(FILE)
    return editor


async def test_a_hover_has_the_count_the_shares_and_what_follows(editor):
    assert (await editor.hover(FILE, "config |CORE")).split("\n\n") == [
        "**CORE** tristate · The core",
        "What it is for.",
        "5 configurations of fs: n 20.0% · m 40.0% · y 40.0%",
        "**Implies** `LIBRARY` and `BUS=y`",
        "**Excludes** `RIVAL`",
        "**Atomic set with** `LIBRARY`",
        "**Selected by** `USER`",
    ]
    _, reason, count = (await editor.hover(FILE, "|NEVER")).split("\n\n")
    assert reason.startswith("**It can never be enabled**: it depends on CORE && RIVAL; ")
    assert count == "5 configurations of fs"
    assert await editor.hover(FILE, "|SIZE") == "**SIZE** int · Size"
    assert "of the tree" in await editor.hover(FILE, "on |BUS")
    assert await editor.hover_now(FILE, "|depends") is None
    assert await editor.hover_now(FILE, "The |core") is None


async def test_a_hover_answers_while_the_count_is_pending_and_never_shows_an_old_one(editor):
    await editor.hover(FILE, "|EXTRA")
    (background,) = editor.workers()["background"]
    os.kill(background, signal.SIGSTOP)
    editor.replace(FILE, 'bool "Extra"', 'tristate "More"')
    assert await editor.hover_now(FILE, "|EXTRA") == "**EXTRA** tristate · More\n\nIts count is pending."
    assert await editor.diagnostics(FILE)
    os.kill(background, signal.SIGCONT)
    assert "6 configurations" in await editor.hover(FILE, "|EXTRA")


async def test_the_lens_and_the_inlay_hints_follow_an_edit_in_another_file(editor):
    assert await editor.lenses(FILE) == ["5 configurations of fs"]
    refreshes = await until(lambda: editor.refreshes)
    editor.open("Kconfig", editor.text("Kconfig").replace("def_bool y", "def_bool n"))
    assert await editor.lenses(FILE) == ["3 configurations of fs"]
    await until(lambda: editor.refreshes > refreshes)
    lines = types.Range(types.Position(9, 0), types.Position(99, 0))
    params = types.InlayHintParams(editor.identifier(FILE), lines)
    hints = await editor.client.text_document_inlay_hint_async(params)
    assert [(hint.position, hint.label) for hint in hints] == [
        (editor.at(FILE, "config EXTRA|"), "n 66.7% · y 33.3%"),
        (editor.at(FILE, "config NEVER|"), "n 100% · y 0%"),
    ]
    editor.configure(codeLens=False)
    assert await editor.lenses(FILE) == []
    assert not await editor.client.text_document_inlay_hint_async(params)


@pytest.mark.parametrize(("config", "settings"), [(".config", {}), ("out/.config", {"buildDir": "out"})])
async def test_a_hover_has_the_value_in_the_present_config_and_the_way_to_turn_it_on(
    start_editor, make_tree, config, settings
):
    root = make_tree(FILES | {config: "CONFIG_MODULES=y\nCONFIG_RIVAL=y\nCONFIG_SIZE=4\n"})
    editor = await start_editor(root, settings=settings)
    editor.open(FILE)
    assert (await editor.hover(FILE, "|EXTRA")).split("\n\n")[1] == f"**In {config}** `n`"
    assert await editor.hover(FILE, "|SIZE") == f"**SIZE** int · Size\n\n**In {config}** `4`"
    assert "turn it on" not in await editor.hover(FILE, "|RIVAL")
    assert "turn it on" not in await editor.hover(FILE, "|NEVER")
    advice = (await editor.hover(FILE, "config |CORE")).split("\n\n")[3]
    assert advice.startswith("**To turn it on** set ")
    assert {"`BUS=y`", "`RIVAL=n`"} < set(advice.replace(",", "").split())

    (root / config).write_text("CONFIG_BUS=y\nCONFIG_CORE=m\n")

    async def follows():
        return "**To turn it on** set `EXTRA=y`\n" in await editor.hover(FILE, "|EXTRA")

    await until(follows)


async def test_a_count_beyond_the_budget_is_unknown(start_editor, make_tree):
    editor = await start_editor(make_tree(FILES), settings={"timeout": 0})
    editor.open(FILE)
    assert "The count is unknown: the time budget of 0 s ran out" in await editor.hover(FILE, "config |CORE")


async def test_text_from_a_tree_stays_text(start_editor, make_tree):
    root = make_tree(
        'config __A__\n\tbool "[click](command:x) <b>"\n\thelp\n\t  # ![i](https://example.org) `a` &lt;\n'
    )

    def plain_text_only(capabilities):
        capabilities.text_document.hover.content_format = [types.MarkupKind.PlainText]

    for adjust, expected in [
        (None, "**`__A__`** bool · `[click](command:x)` `<b>`|`#` `![i](https://example.org)` `` `a` `` `&lt;`"),
        (plain_text_only, "__A__ bool · [click](command:x) <b>|# ![i](https://example.org) `a` &lt;"),
    ]:
        editor = await start_editor(root, adjust=adjust)
        editor.open("Kconfig")
        assert (await editor.hover_now("Kconfig", "|__A__")).split("\n\n")[:2] == expected.split("|")


@pytest.mark.parametrize("text", ["a_b * c", "1. x", "back\\slash `tick`", "- www.example.org a@b", "``"])
def test_markup_can_be_undone(text):
    assert plain(escape(text)) == text == plain(code(text))


async def test_a_subsystem_too_hard_to_compile_gets_a_bound_and_then_an_estimate(start_editor, linux):
    editor, file = await start_editor(linux("6.12")[0], settings={"timeout": 600}), "drivers/gpu/drm/Kconfig"
    editor.open(file)
    (first,) = await editor.lenses(file)
    assert re.search(r"at least \d\.\d \N{MULTIPLICATION SIGN} 10\^1\d\d", first)

    async def estimated():
        return re.search(
            r"an estimated .* of drivers/gpu/drm on x86 .*: about n", await editor.hover_now(file, "config |DRM\n")
        )

    await until(estimated)


async def test_the_count_of_btrfs_and_a_contradiction_in_linux(start_editor, linux):
    editor, file = await start_editor(linux("6.12")[0]), "fs/btrfs/Kconfig"
    editor.open(file)
    await editor.diagnostics(file)
    contradiction = '\nconfig BTRFS_NEVER\n\tbool "Never"\n\tdepends on BTRFS_DEBUG && !BTRFS_DEBUG\n'
    editor.set_text(file, editor.texts[file] + contradiction)
    assert [d.code for d in await editor.diagnostics(file) if "BTRFS_NEVER" in d.message] == ["dead-option"]
    text = await editor.hover(file, "config |BTRFS_FS\n")
    assert "65 configurations of fs/btrfs on x86" in text
    assert "**Implies** `" in text
