"""What reading promises: places, no set-up, nothing run, and every form in which a file is saved."""

import codecs
import os
import random
import re

import pytest

from kcslice.project.profiles.known import GENERIC
from kcslice.reading.kconfig.lexer import Lexer
from kcslice.reading.kconfig.model import Place
from kcslice.reading.kconfig.parser import Parser, plain_statement
from kcslice.text import decode
from tests.reading.kconfig.outcome import contents, findings, opened


def test_definitions_properties_and_mentions_keep_their_places(make_tree):
    text = 'config A\n\tbool "B"\n\tdepends on AB && \\\n\t\tB # B\n\thelp\n\t  Text.\n\nconfig B\n\tbool\n'
    tree = opened(make_tree({"Kconfig": 'source "sub/Kconfig"\n', "sub/Kconfig": text})).tree
    [entry] = tree.definitions["A"]
    assert tree.place(entry.path, entry.line, "A") == Place("sub/Kconfig", 1, 8, 9)
    assert [(line.kind, line.line) for line in (*entry.properties, *entry.depends)] == [("prompt", 2), ("depends", 3)]
    assert list(tree.mentions("sub/Kconfig", 3, "B")) == [Place("sub/Kconfig", 4, 3, 4)]
    assert (tree.help_text(entry), tree.definitions["B"][0].line) == ("Text.", 8)


def test_nothing_of_a_tree_is_run_or_imported(kcslice, make_tree, monkeypatch):
    files = {
        "Kconfig": "x := $(shell,touch ran)\n"
        "config A\n\tdef_bool $(shell,touch ran) || $(f,1)\nconfig B\n\tdef_bool !A\n",
        "kconfigfunctions.py": 'open("ran", "w")\nfunctions = {}\n',
    }
    root = make_tree(files)
    monkeypatch.setenv("KCONFIG_FUNCTIONS", "kconfigfunctions")
    assert kcslice("count", cwd=root).stdout.startswith("2 ")
    assert not (root / "ran").exists()


def test_probes_run_only_when_asked(make_tree):
    root = make_tree("config A\n\tdef_bool $(shell,echo n)\n")
    assert findings(opened(root)) == []
    assert opened(root, run_probes=True).tree.lines_of("A", "default")[0].value == "n"


def test_the_environment_sets_no_variable(make_tree, monkeypatch):
    root = make_tree('config A\n\tbool "a"\n\tdepends on "$(FLAVOUR)" = "x" || "$FLAVOUR" = "z"\n')
    monkeypatch.setenv("FLAVOUR", "z")
    assert opened(root).tree.definitions["A"][0].depends[0].value == (
        "||",
        ("=", "$$(FLAVOUR)", '"x'),
        ("=", '"$FLAVOUR', '"z'),
    )
    assert findings(opened(root, defines={"FLAVOUR": "z"})) == [("dead-option", "A")]


def test_the_short_way_for_plain_lines_agrees_with_kconfiglib():
    generator, lexer, taken = random.Random(2), Lexer(GENERIC), 0
    starts = ["config", "menuconfig", "select", "imply", "bool", "string", "hex", "depends on", "default", "range"]
    words = ["A", "B_2", "0x1F", "8", "y", "m", "if", "Ä", "A-B", '"a b"', '""', '"a\\"', '"#\'"', '"$(X)"', "#", "!A"]
    for _ in range(30_000):
        operators = generator.choice([[" && "], [" || "], [" && ", " || ", " ", " = "]])
        line = generator.choice(["", "\t", "  "]) + generator.choice(starts) + " " + generator.choice(words)
        for _ in range(generator.randrange(3)):
            line += generator.choice(operators) + generator.choice(words[:6])
        if statement := plain_statement(line):
            taken += 1
            assert statement == lexer.statement(line), line
    assert taken > 2000


def test_parsed_files_come_from_the_cache_and_are_never_stale(make_tree, monkeypatch):
    big = "".join(f'config O{n}\n\tbool "o"\n\tdefault O{n + 1} || $(X)\n\thelp\n\t  Text\n' for n in range(3000))
    root = make_tree({"Kconfig": 'source "big"\nsource "small"\n', "big": big, "small": "config AA\n\tbool\n"})
    cold, parsed, parse = contents(opened(root).tree), [], Parser.parse
    monkeypatch.setattr(Parser, "parse", lambda self, text: parsed.append(text) or parse(self, text))
    assert (contents(opened(root).tree), parsed) == (cold, [])

    status = (root / "small").stat()
    (root / "small").write_text("config BB\n\tbool\n")
    os.utime(root / "small", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert [name for name in opened(root).tree.definitions if name[0] != "O"] == ["BB"]
    assert parsed == ["config BB\n\tbool\n"]


def continued(text):
    """Continues each `depends on` onto the blank line after it, if there is one, so that no line moves."""
    return re.sub(r"^(\tdepends on .*)\n\n", r"\1 \\\n\n", text, flags=re.MULTILINE)


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "continued": lambda text: continued(text).replace("\n", "\r\n").encode(),
    "spaces": lambda text: text.expandtabs(4).encode(),
}


def reported(workspace, columns=True):
    return [(f.rule, f.symbol, f.path, f.line, columns and f.column, f.message) for f in workspace.check().findings]


@pytest.mark.parametrize("form", SAVED)
def test_a_tree_as_people_save_it(gadget, form):
    clean = reported(opened(gadget), form != "spaces")
    assert clean
    for path in gadget.rglob("Kconfig"):
        path.write_bytes(SAVED[form](path.read_text() + "# © Müller\n"))
    assert reported(opened(gadget), form != "spaces") == clean


@pytest.mark.parametrize("form", SAVED)
def test_settings_as_people_save_them(gadget, form):
    (gadget / ".kcslice.toml").write_bytes(SAVED[form]('# Müller\nselect = [\n\t"dead-option",\n]\n'))
    assert opened(gadget).settings.rules == ["dead-option"]


@pytest.mark.parametrize("name", ["mein Gerät", "a [b] $c", "日本語"])
def test_odd_names_of_the_root_and_links_to_it(gadget, name):
    clean = reported(opened(gadget))
    root = gadget.rename(gadget.with_name(name))
    gadget.symlink_to(root)
    assert reported(opened(root)) == reported(opened(gadget / "drivers" / "bus" / "Kconfig")) == clean


def test_one_stray_byte_leaves_the_other_characters_alone():
    assert decode("Gerät ".encode() + b"\xa9", "Kconfig") == "Gerät ©"


def test_a_locale_without_unicode(kcslice, make_tree):
    root = make_tree('source "Gerät"\nmenu "Gerät"\ndepends on A && !A\nconfig B\n\tbool "b"\nendmenu\n')
    done = kcslice("check", cwd=root, env={**os.environ, "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"})
    assert (done.returncode, "Traceback" in done.stderr, "cannot source" in done.stdout) == (1, False, True)


def test_odd_names_in_a_source_line(make_tree):
    files = {"Kconfig": 'source "mein Gerät/[1]/Kconfig"\n', "mein Gerät/[1]/Kconfig": "config A\n\tbool\n"}
    assert opened(make_tree(files)).tree.definitions["A"][0].path == "mein Gerät/[1]/Kconfig"
