"""Finds what a project has changed in its Kconfig tool, so that nothing is claimed of the lines that this bears on."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from kcslice.errors import near_names
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.grammar import KEYWORDS

_TOKEN = re.compile(r'^\s*"([^"\s]+)"(?:.*\breturn T_|:\s+_T_)|^(\w+),\s*T_', re.MULTILINE)
"""As flex, kconfiglib and gperf list them."""
_KNOWN_TOKENS = frozenset(
    (
        *KEYWORDS,
        *("on", "option", "env", "modules", "defconfig_list", "allnoconfig_y", "optional", "transitional", "reset"),
        *("rsource", "osource", "orsource", "gsource", "grsource", "configdefault", "def_int", "def_hex", "def_string"),
        *("boolean", "def_boolean", "requires", "enable", "---help---", "---"),
        *("&&", "||", "!", "(", ")", "=", "!=", "<", "<=", ">", ">=", ":=", "+="),
    )
)
_PRODUCTION = re.compile(r"[:|]\s*T_([A-Z]+)((?:[ \t]+\w+)*?)[ \t]+(?:T_EOL|nl)\b")
_WORD = r" (?:T_WORD|T_WORD_QUOTE|symbol|nonconst_symbol|prompt|word_opt)"
_KNOWN_PRODUCTIONS = {
    **dict.fromkeys(("config", "menuconfig", "menu", "comment", "source", "mainmenu", "choice"), f"({_WORD})?"),
    **dict.fromkeys(("select", "imply", "prompt", "default"), f"({_WORD}| expr) if_expr"),
    "depends": "( T_ON)? expr( if_expr)?",
    "range": f"{_WORD}{_WORD} if_expr",
    "visible": " if_expr",
    "if": " expr",
}
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_CHOICE_FUNCTION = re.compile(r"^\S[^\n;]*\b(?:sym_choice_default|sym_calc_choice)\([^;{]*\{.*?^\}", re.M | re.DOTALL)
_LAST_STEP = re.compile(r"calc_newval:(.*?)if \(newval\.tri == mod", re.DOTALL)
_ASSIGNMENT = re.compile(r"newval\.tri\s*=(?!=)\s*([^;]*);")
_USUAL_SELECT = "EXPR_OR(newval.tri,sym->rev_dep.tri)"
_PATCHED_FILE = re.compile(r"^\+\+\+ (?:\S*/)?(\S+).*\n((?:[ +@\\].*\n|-(?!-- ).*\n|\n)*)", re.MULTILINE)
_AFTER_A_PROPERTY = re.compile(
    r"^([ \t]+)(?:bool|tristate|int|hex|string|default|depends|select)\b.*\n\1([a-z_]{3,})\b", re.MULTILINE
)
_FEWEST_USES = 3


def with_changes(dialect: Dialect, lexer: str, parser: str, evaluator: str) -> Dialect:
    """Take in the sources of a tool, whole or in part. `evaluator` is its `symbol.c`."""
    code = _COMMENT.sub("", evaluator)
    in_choice, in_select = "".join(_CHOICE_FUNCTION.findall(code)), "".join(_LAST_STEP.findall(code))
    return _with_selects(_with_syntax(dialect, _own_tokens(lexer), _own_statements(parser)), in_choice, in_select)


def with_patches(dialect: Dialect, patches: str) -> Dialect:
    """Take in the patches of a project that downloads its tool."""
    evaluator = _COMMENT.sub("", added_lines(patches, "symbol.c"))
    lexer = added_lines(patches, "lexer.l", "zconf.l", "zconf.gperf", "kconf_id.c", "kconfiglib.py")
    dialect = with_changes(dialect, lexer, added_lines(patches, "parser.y", "zconf.y"), "")
    is_about_choices = "choice" in evaluator or "def_sym" in evaluator
    return _with_selects(dialect, evaluator if is_about_choices else "", evaluator)


def with_habits(dialect: Dialect, kconfig: str) -> Dialect:
    """Where the tool is not in the tree, take a word that starts a line of many entries for a keyword of it."""
    uses = Counter(word for _, word in _AFTER_A_PROPERTY.findall(kconfig) if word not in _KNOWN_TOKENS)
    words = (word for word, count in uses.items() if count >= _FEWEST_USES and not near_names(word, KEYWORDS))
    return _with_syntax(dialect, (), words)


def added_lines(patches: str, *names: str) -> str:
    """Return the lines that patches add to files with these names."""
    hunks = (hunk for name, hunk in _PATCHED_FILE.findall(patches) if name in names)
    return "\n".join(line[1:] for hunk in hunks for line in hunk.split("\n") if line.startswith("+"))


def _own_tokens(lexer: str) -> set[str]:
    return {quoted or bare for quoted, bare in _TOKEN.findall(lexer)} - _KNOWN_TOKENS


def _own_statements(parser: str) -> set[str]:
    """Return the usual keywords after which the tool takes something unusual."""
    found = ((token.lower(), re.sub(r"\s+", " ", rest)) for token, rest in _PRODUCTION.findall(parser))
    return {
        word
        for word, rest in found
        if word in _KNOWN_PRODUCTIONS and " error" not in rest and not re.fullmatch(_KNOWN_PRODUCTIONS[word], rest)
    }


def _with_syntax(dialect: Dialect, tokens: Iterable[str], statements: Iterable[str]) -> Dialect:
    grammar = dialect.grammar
    tokens, statements = grammar.own_tokens.union(tokens), grammar.own_statements.union(statements)
    return replace(dialect, grammar=replace(grammar, own_tokens=tokens, own_statements=statements))


def _with_selects(dialect: Dialect, in_choice: str, in_select: str) -> Dialect:
    """Compare the code that picks a choice's member, and the code that applies a `select`, with the usual."""
    is_changed = any("".join(value.split()) != _USUAL_SELECT for value in _ASSIGNMENT.findall(in_select))
    semantics = replace(dialect.semantics, selects_members="rev_dep" in in_choice, own_selects=is_changed)
    return replace(dialect, semantics=semantics)
