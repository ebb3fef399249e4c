"""What kcslice does not understand of a tree is said once, and only the findings that rest on it are held back."""

import pytest

from tests.cli.repositories import Checkout, document, found, kernel, option, write

MENU = 'mainmenu "Pump"\n'
STUCK = option("BUS") + option("STUCK", "depends on BUS && !BUS")
DEAD = ["dead-option STUCK"]
LEXER = '"config"\treturn T_CONFIG;\n"endchoice"\treturn T_ENDCHOICE;\n'
SPEED = 'choice\n\tprompt "Speed"\n' + option("SLOW") + option("FAST") + "endchoice\n"
USUAL_SELECT = "newval.tri = EXPR_OR(newval.tri, sym->rev_dep.tri);"


def tool(lexer="", parser="", choice="", select=USUAL_SELECT, folder="scripts/kconfig"):
    symbol = f"struct symbol *sym_choice_default(struct symbol *sym)\n{{\n\t{choice}\n}}\n"
    symbol += f"void sym_calc_value(void)\n{{\ncalc_newval:\n\t{select}\n\tif (newval.tri == mod)\n}}\n"
    parser = "a: T_SELECT nonconst_symbol if_expr T_EOL\n\t| T_DEPENDS T_ON expr T_EOL\n" + parser
    texts = {"lexer.l": LEXER + lexer, "parser.y": parser, "symbol.c": symbol, "confdata.c": ""}
    return {f"{folder}/{name}": text for name, text in texts.items()}


def patch(name, *lines):
    added = "".join(f"+{line}\n" for line in lines)
    return {"tools/make/kconfig/patches/10.patch": f"--- a/{name}\n+++ b/{name}\n@@ -1 +1,2 @@\n a\n{added}"}


def notes(root, *words):
    return document(root, "check", *words)["notes"]


@pytest.mark.parametrize(
    "carried",
    [
        tool('"raise"\treturn T_RAISE;\n'),
        tool('"raise"\treturn T_RAISE;\n', folder="tool/kconfig/scripts/kconfig"),
        tool('"raise"\treturn T_RAISE;\n', folder="config/scripts/menus"),
        {"scripts/kconfiglib.py": 'class Kconfig:\n    "raise":  _T_RAISE,\n'},
        patch("lexer.l", '"raise"\treturn T_RAISE;'),
    ],
    ids=["sources", "nested sources", "renamed sources", "kconfiglib", "patch"],
)
def test_a_keyword_of_the_tool_is_no_error_and_may_turn_on_what_it_names(make_tree, carried):
    text = option("VALVE", prompt=False) + option("PUMP", "raise VALVE") + option("FLOW", "depends on VALVE")
    root = make_tree({"Kconfig": MENU + text + STUCK + option("LAST", "rasie BUS"), **carried})
    assert found(root) == [*DEAD, "syntax-error LAST"]
    (note,) = notes(root)
    assert "reads `raise` in a way that kcslice does not know, at Kconfig:6; findings that rest" in note


def test_any_number_of_such_lines_is_read(make_tree):
    text = "".join(option(f"A{number}", "export all") for number in range(150))
    root = make_tree({"Kconfig": MENU + text + STUCK, **tool('"export"\treturn T_EXPORT;\n')})
    assert found(root) == DEAD
    assert "at Kconfig:4 and 149 more" in notes(root)[0]


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        ("select VALVE m if BUS", {"parser": "b: T_SELECT T_WORD expr if_expr T_EOL\n"}),
        ("depends on VALVE ^^ BUS", {"lexer": '"^^"\treturn T_XOR;\n'}),
        ("option raises VALVE", {"lexer": '"raises"\treturn T_OPT_RAISES;\n'}),
        ("notes\n\t  Opens the valve.", {"lexer": '"notes"\treturn T_NOTES;\n'}),
    ],
)
def test_syntax_is_an_error_unless_the_tool_has_it(make_tree, line, changes):
    files = {"Kconfig": MENU + option("VALVE") + option("PUMP", line) + STUCK}
    assert found(make_tree(files | tool(**changes))) == DEAD
    assert "syntax-error PUMP" in found(make_tree(files | tool(), "plain"))


def test_a_keyword_outside_an_entry_may_define_anything(make_tree):
    text = 'import "valves"\n' + option("PUMP", "depends on VALVE")
    assert found(make_tree({"Kconfig": MENU + text + STUCK, **tool('"import"\treturn T_IMPORT;\n')})) == DEAD


@pytest.mark.parametrize(("line", "count", "errors"), [("export all", 3, 0), ("export all", 2, 2), ("selct BUS", 3, 3)])
def test_without_the_tool_a_habit_counts_as_a_keyword(make_tree, line, count, errors):
    root = make_tree(MENU + "".join(option(f"A{number}", line) for number in range(count)))
    assert len(found(root)) == errors


def test_a_tool_whose_select_sets_a_member(make_tree):
    text = option("TURBO", "select FAST") + SPEED
    files = {"Kconfig": MENU + text + STUCK, "a_defconfig": "CONFIG_TURBO=y\n# CONFIG_SLOW is not set\n"}
    root = make_tree(files | tool(choice="if (member->rev_dep.tri != no) return member;"))
    assert found(root, "--include", "configs") == DEAD
    assert notes(root)[0].endswith(
        "a `select` of a member of a choice; findings that rest on such options are held back"
    )
    assert "select-choice-member FAST" in found(make_tree(files | tool(choice="/* rev_dep */"), "plain"))


@pytest.mark.parametrize("changed", [tool(select="newval.tri = no;"), patch("symbol.c", "newval.tri = no;")])
def test_a_tool_whose_select_stops_at_a_dependency(make_tree, changed):
    files = {"Kconfig": MENU + STUCK + option("VALVE", "depends on BUS") + option("PUMP", "select VALVE")}
    assert found(make_tree(files | changed)) == DEAD
    for name, plain in {"carried": tool(), "patched": patch("mconf.c", "newval.tri = no;")}.items():
        assert found(make_tree(files | plain, name)) == [*DEAD, "unmet-dependency VALVE"]


@pytest.mark.parametrize("version", ["6.1", "6.12"])
def test_the_tool_of_linux_has_no_changes(linux, version):
    from kcslice import Workspace

    dialect = Workspace(linux(version)[0]).dialect
    changes = dialect.semantics.selects_members, dialect.semantics.own_selects
    assert dialect.grammar.is_carried and not any(
        (*changes, dialect.grammar.own_tokens, dialect.grammar.own_statements)
    )


@pytest.mark.parametrize(
    "sign",
    [
        patch("lkc.h", '#define CONFIG_ ""'),
        tool() | {"scripts/kconfig/lkc.h": '#define CONFIG_ ""\n'},
        tool() | {"scripts/kconfig/confdata.c": 'fprintf(out, "# %s is not set\\n", sym->name);\n'},
        {},
    ],
    ids=["patch", "header", "writer", "only the file"],
)
def test_a_file_without_the_prefix_is_judged_alike_inside_and_outside(make_tree, tmp_path, sign):
    root = make_tree({"Kconfig": MENU + option("BUS") + option("PUMP", "depends on BUS"), **sign})
    write(tmp_path, {"saved/my_defconfig": "PUMP=y\n"})
    outside = found(root, "../saved/my_defconfig")
    write(root, {"my_defconfig": "PUMP=y\n"})
    assert outside == found(root, "my_defconfig") == ["ineffective-setting PUMP"]


def test_options_that_all_carry_the_prefix_get_no_other(make_tree):
    files = {
        "Kconfig": MENU + option("CONFIG_A") + option("CONFIG_B") + option("CONFIG_C"),
        "a.c": "#if CONFIG_A\n#endif\n",
    }
    assert found(make_tree(files), "--include", "sources") == []


NEEDY = option("HAS_FPU", prompt=False) + option("FPU", "depends on HAS_FPU") + option("DMA", "depends on NORTH")
NORTH = option("NORTH", "select HAS_FPU", "select BUS") + option("QUIRK")
TESTS = "#ifdef CONFIG_QUIRK\n#endif\n#ifdef CONFIG_FPU\n#endif\n"


def test_a_file_that_nothing_sources_may_define_and_select(make_tree):
    faults = STUCK + option("PUMP", "default TYPO") + option("VALVE", "depends on BUS") + option("TAP", "select VALVE")
    root = make_tree({"Kconfig": MENU + NEEDY + faults, "north/Kconfig": NORTH, "main.c": TESTS})
    assert found(root, "--include", "sources") == [*DEAD, "undefined-symbol TYPO", "unmet-dependency VALVE"]
    note = "not checked, since nothing sources it: north/Kconfig; a build may add what is there, so findings that rest"
    assert notes(root) == [f"{note} on HAS_FPU and NORTH are held back"]
    assert notes(root, "main.c")[0] == notes(root)[0]


@pytest.mark.parametrize(
    "files", [{"north/Kconfig": 'config LEVEL\n\tint "Level"\n'}, {"part": 'source "$(SDK)/Kconfig"'}]
)
def test_an_option_that_is_not_read_may_be_a_number(make_tree, files):
    code = "#if CONFIG_LEVEL == 0\n#elif CONFIG_LEVEL == 1\n#else\nint loud;\n#endif\n"
    makefile = "obj-y += main.o\nifeq ($(CONFIG_LEVEL),2)\nobj-y += loud.o\nendif\nall:\n"
    files = files | {"loud.c": "#if CONFIG_LEVEL > 1\nint loud;\n#endif\n"}
    root = make_tree({"Kconfig": MENU + 'source "part"\n', "part": "", "main.c": code, "Makefile": makefile} | files)
    assert found(root, "--include", "sources") == []


def test_in_a_known_project_it_cannot(make_tree):
    root = make_tree(kernel("x86") | {"drivers/Kconfig": NEEDY, "north/Kconfig": NORTH})
    assert found(root) == ["dead-option DMA", "dead-option FPU", "dead-option HAS_FPU", "undefined-symbol NORTH"]


def test_nor_can_another_version_of_a_file_that_is_read(make_tree):
    root = make_tree({"Kconfig": MENU + STUCK + option("PUMP"), "Kconfig.new": STUCK + option("PUMP")})
    assert found(root) == DEAD


def test_removing_such_a_file_brings_the_findings(tmp_path):
    checkout = Checkout(tmp_path, {"Kconfig": MENU + NEEDY + option("BUS"), "north/Kconfig": NORTH})
    assert found(tmp_path) == []
    checkout.stage({"north/Kconfig": None})
    assert checkout.found("--staged") == found(tmp_path) != []


def test_a_top_file_that_is_assembled_from_many_may_have_names_that_none_has(make_tree):
    parts = {f"cpu{n}/Kconfig": "# CPUSELECT: HAS_FPU\n" + option(f"QUIRK{n}") for n in range(3)}
    root = make_tree({"Kconfig": MENU + NEEDY + STUCK, **parts})
    assert found(root) == DEAD
    assert "--kconfig FILE reads the one that a build has made" in notes(root)[0]


@pytest.mark.parametrize(("ignored", "faults"), [("", []), ("config.h\n", ["undefined-symbol TRACE"])])
def test_a_generated_header_counts_unless_git_ignores_it(make_tree, ignored, faults):
    files = {"config.h": "/* Automatically generated */\n#define CONFIG_TRACE 1\n", ".gitignore": ignored}
    root = make_tree({"Kconfig": MENU + option("A"), "main.c": "#ifdef CONFIG_TRACE\n#endif\n", **files})
    assert found(root, "--include", "sources", "--ignore", "dead-block") == faults


DRIVER = option("PUMP", "depends on I2C") + STUCK
OBJECTS = "# The pump\npump-y := a.o \\\n\tb.o\nobj-$(CONFIG_PUMP) += pump.o\n"


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ({"Kconfig": DRIVER, "Makefile": OBJECTS}, "--base DIR"),
        ({"Kconfig": DRIVER, "SConscript": ""}, "does not define I2C"),
        ({"pump/Kconfig": DRIVER, "README": ""}, "does not define I2C"),
        (
            {"Kconfig": option("PUMP", "depends on AA && BB && CC && DD && EE") + STUCK, "README": ""},
            "does not define AA, BB and 3",
        ),
    ],
)
def test_a_part_without_its_base(make_tree, files, advice):
    root = make_tree(files)
    assert found(root) == DEAD
    assert [advice in note for note in notes(root)] == [True]


@pytest.mark.parametrize(
    "files",
    [
        {"Kconfig": MENU + DRIVER, "Makefile": OBJECTS},
        {"Kconfig": DRIVER, "Makefile": OBJECTS + "all: a.o\n"},
        {"Kconfig": DRIVER, "Makefile": OBJECTS, "configs/a_defconfig": ""},
    ],
)
def test_a_whole_tree_with_a_misspelt_name(make_tree, files):
    assert "undefined-symbol I2C" in found(make_tree(files))


@pytest.mark.parametrize("checkout", ["extras", "my-clone"])
def test_a_variable_that_leads_to_the_checkout_itself(make_tree, checkout):
    top = 'source "$EXTRAS_DIR/extras/pump/Kconfig"\nsource "$EXTRAS_DIR/others/Kconfig"\n'
    files = {
        "Kconfig": top,
        "pump/Kconfig": 'source "$EXTRAS_DIR/extras/pump/old/Kconfig"\n',
        "pump/old/Kconfig": DRIVER,
    }
    findings = document(make_tree(files, checkout), "check")["findings"]
    assert [(f["path"], f["symbol"]) for f in findings if f["severity"] != "hint"] == [("pump/old/Kconfig", "STUCK")]


def test_entries_under_a_member_show_an_older_tool(make_tree):
    text = 'choice\n\tprompt "Demo"\n' + option("BLINK") + "if BLINK\n" + option("RATE", prompt=False) + "\tdefault y\n"
    assert found(make_tree(MENU + text + "endif\n" + option("BEEP") + "endchoice\n")) == []


GUEST = {
    "Kconfig": MENU + option("BUS"),
    "guest/Kconfig": option("GUEST", "depends on BUS", "select TTY", "select IRQ"),
    "guest/Makefile": "obj-y += io/port.o\n",
    "guest/io/port.c": "#ifdef CONFIG_COMPAT\n#endif\n",
}


def test_code_that_several_top_files_share_is_said_to_be_judged_for_one(make_tree):
    tops = {f"arch/{name}/Kconfig": MENU + option(name.upper()) for name in ("east", "west")}
    root = make_tree(tops | {"main.c": "#ifdef CONFIG_EAST\n#endif\n"})
    words = "--kconfig", "arch/east/Kconfig", "--include", "sources"
    said = "Makefiles and C are judged for arch/east/Kconfig alone; what is called dead may be built with "
    assert said + "arch/west/Kconfig" in notes(root, *words)
    (root / "arch/west/Kconfig").unlink()
    assert not any(note.startswith(said) for note in notes(root, *words))


def test_a_driver_for_another_project_is_named_and_not_judged(make_tree):
    root = make_tree(GUEST)
    assert found(root, "--include", "sources") == []
    assert any("tree of its own, which --root picks: guest/" in note for note in notes(root, "--include", "sources"))
    assert found(root / "guest", "--root", ".", "--include", "sources") == []


@pytest.mark.parametrize(
    "change",
    [
        {"Kconfig": GUEST["Kconfig"] + option("TTY")},
        {"guest/Kconfig": option("GUEST", "depends on OLD_CHIP")},
        {"tty/Kconfig": option("TTY")},
    ],
)
def test_a_driver_that_lacks_only_one_option_is_judged(tmp_path, change):
    checkout = Checkout(tmp_path / "tree", GUEST)
    assert checkout.found("--include", "sources") == []
    checkout.stage(change)
    assert checkout.found("--staged") == checkout.found("--include", "sources") == ["undefined-symbol COMPAT"]


@pytest.mark.parametrize(("name", "expected"), [("zconf.l", ["foreign-keyword"]), ("zconf.hash.c_shipped", [])])
def test_a_table_of_keywords_does_not_show_whether_dashes_around_help_are_refused(make_tree, name, expected):
    files = tool() | {"Kconfig": MENU + option("BUS", "---help---", "  The bus.")}
    files[f"scripts/kconfig/{name}"] = files.pop("scripts/kconfig/lexer.l")
    assert [each["rule"] for each in document(make_tree(files), "check")["findings"]] == expected


def test_a_top_file_may_stand_among_the_sources_of_the_tool(make_tree):
    files = tool('"output"\treturn T_OUTPUT;\n', folder=".") | {"lkc.h": "", "Makefile.host": 'X += -DCONFIG_=\\"\\"\n'}
    files |= {"Kconfig": MENU + option("BUS", "output yaml") + option("CARD"), "board.cfg": "CARD=y\n"}
    assert found(make_tree(files), "--include", "configs") == []
