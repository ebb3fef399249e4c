"""The ways of writing Kconfig that some tool refuses or warns of. kcslice reads them all, and notes where."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

KEYWORDS = (
    *("config", "menuconfig", "choice", "endchoice", "menu", "endmenu", "if", "endif", "comment", "source", "mainmenu"),
    *("bool", "tristate", "int", "hex", "string", "prompt", "default", "def_bool", "def_tristate", "depends"),
    *("select", "imply", "range", "visible", "help"),
)
_TEXT_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*+"?|'(?:\\.|[^'\\])*+'?|#.*""")


class Form(StrEnum):
    """Each value is what a message calls it."""

    RSOURCE = "`rsource`"
    OSOURCE = "`osource`"
    ORSOURCE = "`orsource`"
    CONFIGDEFAULT = "`configdefault`"
    DEF_SCALAR = "`def_int`, `def_hex` or `def_string`"
    DASHED_HELP = "`---help---`"
    BOOLEAN = "`boolean`"
    OPTION = "`option`"
    MODULES = "`modules` without `option`"
    OPTIONAL = "`optional`"
    IMPLY = "`imply`"
    TRANSITIONAL = "`transitional`"
    DEPENDS_IF = "`depends on ... if ...`"
    RESET = "`reset`"
    NAMED_CHOICE = "a choice with a name"
    TRISTATE_CHOICE = "a tristate choice"
    BARE_TEXT = "a prompt or path without quotes"
    LATE_MAINMENU = "`mainmenu` after the first statement"
    BLOCK_IN_CHOICE = "`menu`, `menuconfig`, `choice` or `source` inside a choice"

    BLANK_HELP = "this help text is empty"
    UNINDENTED_HELP = "this help text is not indented, so the entry that it starts with is lost in it"
    SECOND_HELP = "this entry has a help text already, and only the last counts"
    SECOND_TYPE = "this entry has another type already, and only the first counts"
    STRAY_CHARACTER = "a character on this line is no part of Kconfig, and is ignored"
    OPEN_QUOTE = "the quoted text does not end on this line, and is cut there"


SLIPS = frozenset(
    (Form.BLANK_HELP, Form.UNINDENTED_HELP, Form.SECOND_HELP, Form.SECOND_TYPE, Form.STRAY_CHARACTER, Form.OPEN_QUOTE)
)
"""Never meant, though tools go on after them."""
OF_KCONFIGLIB = frozenset((Form.RSOURCE, Form.OSOURCE, Form.ORSOURCE, Form.CONFIGDEFAULT, Form.DEF_SCALAR))
FOREIGN_TO_C = OF_KCONFIGLIB | {Form.RESET}
OLDEST_SPELLINGS = {
    r"requires\b": "depends on",
    r"depends\b(?!\s+on\b)": "depends on",
    r"enable\b": "select",
    r"def_boolean\b": "def_bool",
}


def is_continued(line: str, by_c_tool: bool) -> bool:
    """Tell whether a statement goes on in the next line. For the C tool, a comment takes the backslash with it."""
    if not line.endswith("\\") or line.lstrip().startswith("#"):
        return False
    return not by_c_tool or "#" not in line or all(part[0] != "#" for part in _TEXT_OR_COMMENT.findall(line))


class FormUse(NamedTuple):
    form: Form
    line: int
    arches: int


@dataclass(frozen=True)
class Grammar:
    """What a project's tool accepts. The default, for a tree whose tool is not known, accepts all."""

    tool: str = ""
    """What messages call it; empty if it is not known."""
    refuses: frozenset[Form] = frozenset()
    is_carried: bool = False
    """Whether all this was read from the tool's own code."""
    strict_choices: bool = False
    """Since Linux 6.9: a fault in a choice is an error."""
    wants_last_newline: bool = False
    """Since Linux 5.0: the tool warns of a file that ends within a line."""
    refuses_unended_top: bool = False
    """As in Linux 6.12: in the top file, that is an error."""
    loose_sources: bool = False
    """As in OpenWrt: a pattern may match no file, and a path may count from the folder of its own file."""
    own_tokens: frozenset[str] = frozenset()
    """The keywords and operators that the project has added to its tool."""
    own_statements: frozenset[str] = frozenset()
    """The first words of statements that the project's tool reads in a way of its own."""

    def own_word(self, line: str) -> str:
        """Return what shows that a line which kcslice cannot read is meant for the project's own tool, if anything."""
        if not self.own_tokens and not self.own_statements:
            return ""
        code = _TEXT_OR_COMMENT.sub(" ", line)
        words = re.findall(r"[\w-]+", code)
        operators = (token for token in sorted(self.own_tokens) if not token[0].isalnum() and token in code)
        first = (word for word in words[:1] if word in self.own_statements)
        return next(iter((*first, *(word for word in words if word in self.own_tokens), *operators)), "")
