"""Which tool evaluates a tree, told from the copy that the tree carries."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from kcslice.files import Files
from kcslice.project.changed_tools import with_changes, with_habits, with_patches
from kcslice.project.outline import TreeOutline
from kcslice.reading.kconfig.dialects import Dialect, Header
from kcslice.reading.kconfig.grammar import OF_KCONFIGLIB, OLDEST_SPELLINGS, Form, Grammar
from kcslice.reading.kconfig.semantics import KCONFIGLIB, Semantics, of_linux
from kcslice.reading.kconfig.survey import files_under

_log = logging.getLogger(__name__)

_FOLDERS = ("scripts/kconfig", "[Kk]config*", "*/[Kk]config*", "*/config", "*/*/[Kk]config*")
_TOOL_HOME = re.compile(r"script|tool|util|support|conf|extra|host", re.IGNORECASE)
_TOOL_DEPTH = 3
_MOST_FOLDERS = 500
_SCANNERS = ("lexer.l", "zconf.l")
_LEXERS = (*_SCANNERS, "zconf.gperf", "kconf_id.c", "zconf.hash.c_shipped")
_BUILD_FILES = ("Makefile", "CMakeLists.txt", "SConstruct", "meson.build", "requirements.txt", "pyproject.toml")
_KCONFIGLIB = re.compile(r"kconfiglib|\b(menuconfig|genconfig|guiconfig)\.py\b", re.IGNORECASE)
_WRITES_ZEROS = re.compile(r"KCONFIG_NEGATIVES|#define (?:CONFIG_%s|(?:%s){2,3}|\{\}\{\}) 0\\n")
_KEYWORDS = {
    Form.RSOURCE: "rsource",
    Form.OSOURCE: "osource",
    Form.ORSOURCE: "orsource",
    Form.CONFIGDEFAULT: "configdefault",
    Form.DEF_SCALAR: "def_int",
    Form.BOOLEAN: "boolean",
    Form.OPTION: "option",
    Form.OPTIONAL: "optional",
    Form.IMPLY: "imply",
    Form.TRANSITIONAL: "transitional",
    Form.RESET: "reset",
}
_TESTS = {"rand_nested_choice": (5, 4), "inter_choice": (6, 7)}
"""Tests that Linux has dropped, each with a version that has it."""


def tool_folder(files: Files) -> str:
    """Return the folder with the sources of the C tool, if the tree has them."""
    found = _find(files, "symbol.c") or files.glob("*/lkc.h") or files.glob("*/*/lkc.h")
    found = found or [path for path in _among_tools(files) if path.endswith("/confdata.c")]
    return found[0].rpartition("/")[0] if found else ""


def _among_tools(files: Files) -> Iterator[str]:
    """Yield the files in the folders where projects keep their tools, the shallowest first."""
    for top in filter(_TOOL_HOME.search, files.glob("*")):
        for folder, name in files_under(files.absolute(top), _TOOL_DEPTH, _MOST_FOLDERS):
            yield files.name(f"{folder}/{name}")


def tool_patches(files: Files) -> str:
    """Return the text of the patches with which a project changes a tool that it downloads."""
    paths = (path for path in _among_tools(files) if path.endswith((".patch", ".diff")) and "kconfig" in path.lower())
    return "\n".join(map(files.text_or_empty, sorted(paths)))


def with_carried_tool(dialect: Dialect, files: Files, folder: str) -> Dialect:
    """Follow the tool in a folder. Stable kernels and other projects take over single changes, so its code decides."""
    symbol, lexer = files.text_or_empty(f"{folder}/symbol.c"), _texts(files, folder, _LEXERS)
    parser = _texts(files, folder, ("parser.y", "zconf.y"))
    dialect = replace(dialect, tool_folder=folder)
    if "sym_calc_value" in symbol:
        dialect = _with_rules(dialect, files, folder, symbol)
        if _has_keyword(lexer, "endchoice"):
            scanner = _texts(files, folder, _SCANNERS)
            dialect = replace(
                dialect,
                grammar=_grammar(f"the tool in {folder}", lexer, scanner, parser, dialect.semantics),
                preprocessor=files.exists(f"{folder}/preprocess.c"),
                spellings={**(OLDEST_SPELLINGS if _has_keyword(lexer, "requires") else {}), **dialect.spellings},
            )
    return with_changes(dialect, lexer, parser, symbol)


def _texts(files: Files, folder: str, names: Iterable[str]) -> str:
    return "".join(files.text_or_empty(f"{folder}/{name}") for name in names)


def _with_rules(dialect: Dialect, files: Files, folder: str, symbol: str) -> Dialect:
    menu, data, expr = (files.text_or_empty(f"{folder}/{name}.c") for name in ("menu", "confdata", "expr"))
    _log.info("the rules are those of the tool in %s", folder)
    dialect, known = _with_header(dialect, data), dialect.semantics
    semantics = Semantics(
        folds_less="expr_hashtable" not in expr if expr else known.folds_less,
        old_imply="implied.tri == yes" in symbol or "implied" not in symbol,
        old_choices="sym_calc_choice(struct menu" not in symbol,
        empty_numbers='newval.val = "0x0"' not in symbol,
        drops_out_of_range="sym_string_within_range" in data if data else known.drops_out_of_range,
        respells_bounds="range_sym->curr.val" not in symbol,
        weak_not_n="expr_trans_bool" in menu if menu else known.weak_not_n,
        untyped_constants=".type = S_TRISTATE" not in symbol,
        untyped_tristates='!strcmp(str, "n")' not in expr if expr else known.untyped_tristates,
        unmet_only_if_off="dir_dep.tri < sym->rev_dep.tri" not in symbol,
    )
    return replace(dialect, semantics=semantics)


def _with_header(dialect: Dialect, tool: str) -> Dialect:
    return replace(dialect, header=Header.ZEROS) if _WRITES_ZEROS.search(tool) else dialect


def _has_keyword(lexer: str, word: str) -> bool:
    return re.search(rf'"{word}"|^{word},', lexer, re.MULTILINE) is not None


def _grammar(tool: str, lexer: str, scanner: str, parser: str, semantics: Semantics) -> Grammar:
    """`scanner` is the part of `lexer` that is written for flex. Some trees have only the code made from it."""
    lacks = {form: not _has_keyword(lexer, word) for form, word in _KEYWORDS.items()}
    lacks[Form.DASHED_HELP] = bool(scanner) and "---" not in lexer
    lacks[Form.TRISTATE_CHOICE] = not semantics.old_choices
    if parser:
        lacks[Form.MODULES] = re.search(r"config_option:\s*T_MODULES", parser) is None
        lacks[Form.DEPENDS_IF] = "T_ON expr if_expr" not in parser
        lacks[Form.NAMED_CHOICE] = "T_CHOICE T_EOL" in parser and not semantics.old_choices
        lacks[Form.BARE_TEXT] = "T_SOURCE T_WORD_QUOTE" in parser and "T_PROMPT T_WORD_QUOTE" in parser
        lacks[Form.LATE_MAINMENU] = "input: mainmenu_stmt stmt_list | stmt_list" in parser
        lacks[Form.BLOCK_IN_CHOICE] = "stmt_list_in_choice" in parser and "in_choice source_stmt" not in parser
    return Grammar(
        tool,
        frozenset(form for form, is_lacking in lacks.items() if is_lacking),
        is_carried=True,
        strict_choices="choice_check_sanity" in parser,
        wants_last_newline="no new line at end of file" in lexer,
        refuses_unended_top="if (current_buf) {" in lexer and "no new line at end of file" in lexer,
        loose_sources="glob(" in lexer,
    )


def with_inferred_tool(dialect: Dialect, files: Files, outline: TreeOutline) -> Dialect:
    """Follow the tool of a project that kcslice does not know."""
    if folder := tool_folder(files):
        return with_carried_tool(dialect, files, folder)
    if files.exists("lkc.h"):
        # The root is not the tool's alone, so nothing in it is passed over.
        return replace(with_carried_tool(dialect, files, "."), tool_folder="")
    dialect = _with_likely_tool(dialect, files, outline)
    return with_habits(with_patches(dialect, tool_patches(files)), outline.text)


def _with_likely_tool(dialect: Dialect, files: Files, outline: TreeOutline) -> Dialect:
    keywords = outline.keywords
    copies = [*_find(files, "kconfiglib.py"), *files.glob("*/kconfiglib.py"), *files.glob("*/*/[Kk]configlib")]
    users = [name for name in _BUILD_FILES if _KCONFIGLIB.search(files.text_or_empty(name))]
    words = sorted(keywords & {"rsource", "osource", "orsource", "configdefault"})
    if copies or users or (words and not keywords & {"modules", "transitional"}):
        _log.info("the rules are kconfiglib's, since the tree has %s", [*copies, *users, *words][0])
        text = files.text_or_empty(copies[0]) if copies else ""
        forms = (*OF_KCONFIGLIB, Form.TRANSITIONAL, Form.RESET) if "class Kconfig" in text else ()
        refuses = frozenset(form for form in forms if _KEYWORDS[form] not in text)
        grammar = Grammar("kconfiglib", refuses) if copies or users else Grammar()
        dialect = replace(_with_header(dialect, text), semantics=KCONFIGLIB, grammar=grammar, variables_in_strings=True)
        return with_changes(dialect, text, "", "")
    for test, version in _TESTS.items():
        if found := _find(files, f"tests/{test}"):
            _log.info("the rules are those of Linux %d.%d, since the tree has %s", *version, found[0])
            return replace(dialect, semantics=of_linux(version))
    if "optional" in keywords or outline.has_entries_under_members:
        _log.info("the rules are those of Linux 6.7, since the tree has a choice that later tools refuse")
        return replace(dialect, semantics=of_linux((6, 7)))
    _log.info("the rules are those of Linux 6.12, since the tree does not show its tool")
    return dialect


def _find(files: Files, name: str) -> list[str]:
    return next((found for folder in _FOLDERS if (found := files.glob(f"{folder}/{name}"))), [])
