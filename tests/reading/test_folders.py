"""A check of a folder judges each Makefile, C file and configuration file under it, or names it."""

import pytest

from tests.cli.repositories import document, found, option, refusal, write

TOP = 'mainmenu "Lamp"\n' + option("LAMP") + option("DIMMER", "depends on LAMP")
CODE = "#if defined(CONFIG_LAMP) && defined(CONFIG_TYPO)\nint x;\n#endif\n"
PART = {"lamp.c": CODE, "Makefile": "obj-y += lamp.o\n", "dim_defconfig": "CONFIG_DIMMER=y\n"}
BOTH = ("--include", "configs,sources", "--ignore", "dead-block")
FAULTS = ["ineffective-setting DIMMER", "undefined-symbol TYPO"]


@pytest.fixture
def root(make_tree):
    return make_tree({"Kconfig": TOP, "Makefile": "obj-y += part/\n"})


def skips(root, *words):
    return [note for note in document(root, "check", *BOTH, *words)["notes"] if note.startswith("not judged")]


@pytest.mark.parametrize("stray", [{}, {"CMakeCache.txt": ""}, {"CMakeCache.txt": "A=1\n", "CMakeLists.txt": ""}])
def test_a_folder_with_a_stray_file_of_a_build_is_judged(root, stray):
    write(root / "part", PART | stray)
    assert (found(root, *BOTH), skips(root)) == (FAULTS, [])


@pytest.mark.parametrize(
    ("folder", "marks", "cause"),
    [
        ("out", {"CMakeCache.txt": "", "CMakeFiles/a": ""}, "a build made it"),
        ("include/generated", {}, "a build made it"),
        ("include/config", {"auto.conf": ""}, "a build made it"),
        (".old", {}, "it is hidden"),
    ],
)
def test_a_folder_that_is_passed_over_is_named(root, folder, marks, cause):
    write(root / folder, PART | marks)
    write(root, {".github/workflow.yml": "", "part/Makefile": ""})
    assert found(root, *BOTH) == []
    assert skips(root) == [f"not judged, since {cause}: {folder}/; name a file to judge it"]
    assert skips(root, "part") == []
    assert found(root, *BOTH, f"{folder}/lamp.c", f"{folder}/dim_defconfig") == FAULTS


def test_a_project_may_keep_its_own_headers_in_include_config(root):
    write(root, {"include/config/board.h": "#define CONFIG_TYPO 1\n", "part/lamp.c": CODE})
    assert found(root, *BOTH) == []


@pytest.mark.parametrize("own", [{}, {"Kconfig": option("VENDOR")}])
def test_a_link_to_a_part_outside_the_tree_is_followed(root, tmp_path, own):
    write(tmp_path / "vendor", PART | own)
    (root / "part").symlink_to("../vendor")
    (root / "part/back").symlink_to(root)
    (root / "part/up").symlink_to(tmp_path)
    assert (found(root, *BOTH), skips(root)) == (FAULTS, [])
    assert found(root, *BOTH, "part/lamp.c") == ["undefined-symbol TYPO"]


def test_a_link_within_the_tree_gives_no_finding_twice(root):
    write(root / "part", PART)
    (root / "alias").symlink_to("part")
    assert (found(root, *BOTH), skips(root)) == (FAULTS, [])


@pytest.mark.parametrize("files", [{"usr/include/lamp.h": CODE}, {"Kconfig": 'mainmenu "Other"\n', "lamp.c": CODE}])
def test_a_link_to_a_toolchain_or_another_tree_is_named(root, tmp_path, files):
    write(tmp_path / "other", files)
    (root / "sdk").symlink_to("../other")
    assert found(root, *BOTH) == []
    assert skips(root) == ["not judged, since it is a link that leads out of the tree: sdk/; name a file to judge it"]


def test_a_link_to_a_whole_tree_leads_the_search_there(root, tmp_path):
    write(tmp_path / "other", {"Kconfig": 'mainmenu "Other"\n' + option("TYPO"), "lamp.c": CODE})
    (root / "sdk").symlink_to("../other")
    assert found(root, *BOTH, "sdk/lamp.c") == ["undefined-symbol LAMP"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"])
def test_code_in_a_wide_encoding_is_judged(root, encoding):
    write(root / "part", PART)
    (root / "part/lamp.c").write_text(CODE, encoding=encoding)
    assert found(root, *BOTH) == FAULTS


@pytest.mark.parametrize("name", PART)
def test_a_binary_file_is_named_in_every_run_and_refused_by_name(root, name):
    write(root / "part", PART | {name: "int x;\n" * 300 + "\0"})
    assert skips(root) == skips(root) == [f"not judged: part/{name}: is a binary file"]
    assert refusal(root, "check", f"part/{name}").endswith(f"part/{name}: is a binary file\n")


def test_a_link_that_leads_nowhere_is_named(root):
    (root / "lost.c").symlink_to("gone.c")
    (root / "notes").symlink_to("gone")
    assert skips(root) == ["not judged: lost.c: is a link that leads nowhere"]
