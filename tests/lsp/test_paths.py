"""One file under several URIs and paths, and the tree that a file belongs to as that changes."""

import os

import pytest
from kcslice_lsp.documents import path_of, uri_of

from tests.lsp.editor import codes

BUS = 'config BUS\n\tbool "Bus"\n'
USER = 'config USER\n\tbool "User"\n\tdepends on BUS\n'
NEVER = 'config NEVER\n\tbool "Never"\n\tdepends on BUS && !BUS\n'


def top(*sourced):
    return BUS + "".join(f'source "{path}"\n' for path in sourced)


@pytest.mark.parametrize(
    ("uri", "path", "again"),
    [
        ("file:///c%3A/zephyr/Kconfig", r"C:\zephyr\Kconfig", "file:///C:/zephyr/Kconfig"),
        ("file:///C:/My%20Work/c++/Kconfig", r"C:\My Work\c++\Kconfig", "file:///C:/My%20Work/c%2B%2B/Kconfig"),
        ("file://localhost/d:/%C3%A9", "D:\\é", "file:///D:/%C3%A9"),
        ("file://server/share/Kconfig", r"\\server\share\Kconfig", "file://server/share/Kconfig"),
    ],
)
def test_the_uris_of_windows(uri, path, again):
    assert (path_of(uri, windows=True), uri_of(path, windows=True)) == (path, again)


@pytest.mark.parametrize("path", ["/a/c:/b", "/a;b/c?d#e%41", "/é+ \udce9"])
def test_a_path_survives_its_uri(path):
    assert path_of(uri_of(path, windows=False), windows=False) == path


@pytest.mark.parametrize("uri", ["untitled:Untitled-1", "git:/a/Kconfig", "file://[", ""])
def test_other_uris_name_no_file(uri):
    assert path_of(uri) == ""


async def test_opening_a_file_keeps_its_findings_however_its_uri_is_spelt(start_editor, make_tree):
    file = "c++/é/Kconfig"
    editor = await start_editor(make_tree({"Kconfig": top(file), file: NEVER}), settings={"wholeTree": True})
    # As Neovim spells names, and as VS Code spells a drive.
    editor.spell = lambda path: f"file://{path.drive and f'/{path.drive[0].lower()}%3A'}/{'/'.join(path.parts[1:])}"
    editor.open("Kconfig")
    await editor.diagnostics(file, bool)
    editor.open(file)
    assert "can never be enabled" in await editor.hover(file, "|NEVER")
    assert codes(await editor.diagnostics(file)) == ["dead-option"]
    assert all(params.diagnostics for params in editor.published if editor.file_of(params.uri) == file)


@pytest.mark.parametrize(
    ("sourced", "opened", "target"),
    [("real", "link", "tree/real"), ("link", "real", "tree/real"), ("link", "link", "outside")],
)
async def test_a_file_behind_a_linked_folder_is_part_of_the_tree(start_editor, make_tree, sourced, opened, target):
    root = make_tree({"Kconfig": top(f"{sourced}/Kconfig"), ".kcslice.toml": ""})
    (root / "link").symlink_to(make_tree(USER, target))
    editor, file = await start_editor(root), f"{opened}/Kconfig"
    editor.open(file)
    assert await editor.diagnostics(file) == []
    editor.set_text(file, USER + NEVER)
    assert codes(await editor.diagnostics(file)) == ["dead-option"]
    editor.apply(await editor.rename(file, "on |BUS", "WIRE"))
    assert sorted(editor.texts) == ["Kconfig", file]


async def test_a_file_whose_name_differs_in_case_is_part_of_the_tree(start_editor, make_tree):
    root = make_tree({"Kconfig": top("Drivers/Kconfig"), "Drivers/Kconfig": USER})
    # One file under both spellings, as where the file system ignores case.
    if not (root / "drivers").exists():
        (root / "drivers").mkdir()
        os.link(root / "Drivers/Kconfig", root / "drivers/Kconfig")
    editor = await start_editor(root)
    editor.open("drivers/Kconfig", NEVER)
    assert codes(await editor.diagnostics("drivers/Kconfig")) == ["dead-option"]


@pytest.mark.parametrize("file", ["drivers/Kconfig", "drivers/Kconfig.user"])
async def test_findings_go_when_the_top_file_appears(start_editor, make_tree, file):
    root = make_tree({file: USER})
    editor = await start_editor(root)
    editor.open(file)
    assert await editor.diagnostics(file)
    (root / "Kconfig").write_text(top(file))
    await editor.diagnostics(file, lambda found: not found)


async def test_findings_go_with_the_folder_that_the_settings_counted_from(start_editor, make_tree):
    root = make_tree({"Kconfig": top("drivers/Kconfig"), "drivers/Kconfig": USER})
    editor = await start_editor(root, root / "drivers", settings={"root": "."})
    editor.open("drivers/Kconfig")
    assert "undefined-symbol" in codes(await editor.diagnostics("drivers/Kconfig"))
    editor.change_folders(removed=[root / "drivers"])
    await editor.diagnostics("drivers/Kconfig", lambda found: not found)


async def test_a_lone_file_joins_a_tree_that_turns_out_to_source_it(start_editor, make_tree):
    root = make_tree({"main/Kconfig": top("../module/Kconfig"), "module/Kconfig": USER})
    editor = await start_editor(root)
    editor.open("module/Kconfig")
    assert "undefined-symbol" in codes(await editor.diagnostics("module/Kconfig"))
    editor.open("main/Kconfig")
    await editor.diagnostics("module/Kconfig", lambda found: not found)
