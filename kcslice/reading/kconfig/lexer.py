"""One line of Kconfig to one statement, by kconfiglib's tokeniser, expression parser and preprocessor.

This is the only module that knows kconfiglib. Its `Kconfig` is subclassed and never initialised, so it opens no file
and imports nothing from a tree; every macro is looked up through `MacroScope`, so no command is run.
"""

import re
from typing import Any, NamedTuple, Protocol

import kconfiglib as k

from kcslice.errors import KcsliceError, near_names
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.expressions import (
    MODULE,
    TRISTATES,
    Atom,
    Expression,
    Opaque,
    Probe,
    Quoted,
    is_name,
    unpack,
)
from kcslice.reading.kconfig.grammar import KEYWORDS, Form

if getattr(k, "VERSION", None) != (14, 1, 0) or not hasattr(k, "_T_ORSOURCE"):
    raise KcsliceError(
        f"{getattr(k, '__file__', 'kconfiglib')}: this is not kconfiglib 14.1.0; esp-idf-kconfig installs a package "
        "of the same name, so give kcslice an environment of its own (pipx or uv tool)"
    )

MAX_EXPRESSION_DEPTH = 100
MAX_LINE_LENGTH = 1 << 18
_MOST_MENDS = 20

UNKNOWN_START, UNKNOWN_END = "\ufdd0", "\ufdd1"
"""Non-characters around the number of an unknown in expanded text."""
_DOLLAR = "\ufdd2"

_TYPES = {k._T_BOOL: "bool", k._T_TRISTATE: "tristate", k._T_INT: "int", k._T_HEX: "hex", k._T_STRING: "string"}
_TYPED_DEFAULTS = {
    k._T_DEFAULT: "",
    k._T_DEF_BOOL: "bool",
    k._T_DEF_TRISTATE: "tristate",
    k._T_DEF_INT: "int",
    k._T_DEF_HEX: "hex",
    k._T_DEF_STRING: "string",
}
_SOURCES = (k._T_SOURCE, k._T_RSOURCE, k._T_OSOURCE, k._T_ORSOURCE)
_FORMS = {
    k._T_RSOURCE: Form.RSOURCE,
    k._T_OSOURCE: Form.OSOURCE,
    k._T_ORSOURCE: Form.ORSOURCE,
    k._T_OPTION: Form.OPTION,
    k._T_MODULES: Form.MODULES,
    k._T_OPTIONAL: Form.OPTIONAL,
    k._T_IMPLY: Form.IMPLY,
    **dict.fromkeys((k._T_DEF_INT, k._T_DEF_HEX, k._T_DEF_STRING), Form.DEF_SCALAR),
}
_BARE = {
    k._T_ENDIF: "endif",
    k._T_ENDMENU: "endmenu",
    k._T_ENDCHOICE: "endchoice",
    k._T_HELP: "help",
    k._T_MODULES: "modules",
    k._T_OPTIONAL: "optional",
}
_TITLED = {k._T_MENU: "menu", k._T_COMMENT: "comment", k._T_MAINMENU: "mainmenu"}
_OPERATORS = {
    k.AND: "&&",
    k.OR: "||",
    k.NOT: "!",
    k.EQUAL: "=",
    k.UNEQUAL: "!=",
    k.LESS: "<",
    k.LESS_EQUAL: "<=",
    k.GREATER: ">",
    k.GREATER_EQUAL: ">=",
}
_ADDED_KEYWORD = re.compile(r"\s*(?:(configdefault)(?=\s)|(transitional|reset)(?=\s*(?:#|$)|\s+if\b))")
_SET_OR_FLOAT = re.compile(r"\s*(?:(set(?:\s+default)?)\s+(\w+)\s*=(?=\s*\S)|float\b)")
_TOKEN_OR_STRAY = re.compile(r""""(?:\\.|[^"\\])*+"?|'(?:\\.|[^'\\])*+'?|#.*|&&|\|\||([^\w\s$/.=!<>()-])""", re.ASCII)
_CALL_AS_PROMPT = re.compile(r"(\s*(?:bool|tristate|int|hex|string)\s+)(\$\(.*\))\s*")
_FRACTION = re.compile(r"-?\d+\.\d+([eE][-+]?\d+)?$")
_OLD_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|([A-Za-z_]\w*))")


class Statement(NamedTuple):
    """A line's meaning. `kind` is its keyword, `type` for a type, or empty.

    An `error` has the message as `value`; a `gap` is the same for text that is left unread. A line that only the
    project's tool can read is `own`, with the word that shows it as `value`.
    """

    kind: str
    value: Any = ""
    type: str = ""
    """The type that the line declares."""
    condition: Expression = "y"
    names: tuple[str, ...] = ()
    compares: bool = False
    high: Atom = ""
    """Of a `range`: the upper bound. Of a `set`: the value."""
    text: str = ""
    """Of an `error`, a `gap` or an `own` line: what was not read."""
    forms: tuple[str, ...] = ()
    """The values of each `Form` on the line."""
    is_known: bool = True
    """Of a `source`: whether its path is free of unknowns."""


NOTHING = Statement("")


class MacroScope(Protocol):
    """The variables in force at a line."""

    preprocessor: bool

    def call(self, arguments: list[str]) -> str: ...

    def old_variable(self, name: str, in_path: bool) -> str | None: ...

    def assign(self, name: str, operator: str, text: str) -> None: ...

    def unknown(self, text: str) -> tuple[str, tuple[str, str] | None]: ...

    def readable(self, text: str) -> str: ...


class LineError(Exception):
    """A line that is not Kconfig."""


class _VanishedError(Exception):
    """A macro has expanded to nothing, which the C tool takes as no word at all."""

    def __init__(self, rest: str) -> None:
        self.rest = rest


class Lexer(k.Kconfig):  # type: ignore[misc]
    def __init__(self, dialect: Dialect) -> None:
        self._spellings = [(re.compile(rf"\s*{start}"), usual) for start, usual in dialect.spellings.items()]
        self._has_set_and_float = dialect.has_set_and_float
        self._is_kconfiglib = dialect.semantics.kconfiglib
        self._grammar = dialect.grammar
        self._forms: list[Form] = []
        self.const_syms = {name: self._atom(name) for name in TRISTATES}
        self.y, self.m = self.const_syms["y"], self.const_syms["m"]
        self.modules = self._atom(MODULE)
        self.filename = self.linenr = None
        self._macros: MacroScope | None = None
        self._names: list[str] = []
        self._compares = False
        self._depth = 0

    def statement(self, line: str, macros: MacroScope | None = None) -> Statement:
        """Read a line. Without `macros`, it must hold no `$` and no assignment that is to count."""
        statement = self._usual_statement(line, macros)
        is_odd = statement.kind == "error" or Form.STRAY_CHARACTER in statement.forms
        if is_odd and (word := self._grammar.own_word(line)):
            return Statement("own", word, text=line)
        return statement

    def _usual_statement(self, line: str, macros: MacroScope | None) -> Statement:
        self._macros, self._names, self._compares, self._depth, self._forms = macros, [], False, 0, []
        try:
            if len(line) > MAX_LINE_LENGTH:
                raise LineError(f"the line is longer than the limit of {MAX_LINE_LENGTH} characters")
            for start, usual in self._spellings:
                if found := start.match(line):
                    line = found.expand(usual) + line[found.end() :]
            statement = self._added_statement(line) or self._read(line)
            return statement._replace(forms=tuple(form.value for form in self._forms)) if self._forms else statement
        except LineError as error:
            return Statement("error", str(error), text=line)
        except IndexError:
            return Statement("error", "the line ends too early", text=line)
        except RecursionError:
            return Statement("error", "macros or operators are nested too deeply", text=line)

    def _added_statement(self, line: str) -> Statement | None:
        """One that kconfiglib lacks is read as a like one that it has."""
        if self._has_set_and_float and (found := _SET_OR_FLOAT.match(line)):
            if not found[1]:
                return self._read("string" + line[found.end() :])._replace(type="float")
            default = self._read("default " + line[found.end() :])
            if not isinstance(default.value, str):
                raise LineError("expected a single value")
            return default._replace(kind=" ".join(found[1].split()), value=found[2], high=default.value)
        if not (added := _ADDED_KEYWORD.match(line)):
            return None
        word, rest = added[1] or added[2], line[added.end() :]
        self._forms.append(Form[word.upper()])
        statement = self._read(("config" if added[1] else "default y") + rest)
        return statement._replace(kind=word) if added[1] else Statement(word)

    def _read(self, line: str) -> Statement:
        if self._macros and self._macros.preprocessor and (call := _CALL_AS_PROMPT.fullmatch(line)):
            # kconfiglib would take the macro's own text for the prompt.
            prompt = self.expand(call[2], []).strip()
            line = call[1] + (f'"{prompt}"' if UNKNOWN_START in prompt else prompt)
        for _ in range(_MOST_MENDS):
            try:
                self._tokens, self._tokens_i = self._tokenize(line), 1
                break
            except _VanishedError as error:
                line = error.rest
            except LineError as error:
                line = self._mended(line, error)
        else:
            raise LineError("too many macros on the line expand to nothing")
        first = self._tokens[0]
        if first is not None and first.__class__ is int and first in _FORMS:
            self._forms.append(_FORMS[first])
        elif first is k._T_HELP and line.lstrip().startswith("-"):
            self._forms.append(Form.DASHED_HELP)
        elif first is k._T_BOOL and line.lstrip().startswith("boolean"):
            self._forms.append(Form.BOOLEAN)
        return self._statement()

    def _mended(self, line: str, error: LineError) -> str:
        """The line as the C tool takes it, which only warns of stray characters and of a quote that is not closed."""
        if self._is_kconfiglib or {Form.STRAY_CHARACTER, Form.OPEN_QUOTE} & {*self._forms} or "$(" in line:
            raise error
        word = "".join(_TOKEN_OR_STRAY.sub(_without_stray, line).split()[:1])
        if word not in KEYWORDS or word == "source" or not line.lstrip().startswith(word):
            raise error
        mended = _TOKEN_OR_STRAY.sub(_without_stray, line)
        if mended != line:
            self._forms.append(Form.STRAY_CHARACTER)
        last = [token[0] for token in _TOKEN_OR_STRAY.finditer(mended)][-1:]
        if last and last[0][0] in "\"'" and (len(last[0]) == 1 or last[0][-1] != last[0][0]):
            self._forms.append(Form.OPEN_QUOTE)
            mended += last[0][0]
        if mended == line:
            raise error
        return mended

    def expand(self, text: str, arguments: list[str]) -> str:
        """The text with its macros replaced. Only for `MacroScope`, while it serves `statement`."""
        return str(self._expand_whole(text, arguments))

    def _statement(self) -> Statement:
        first = self._tokens[0]
        if first is None:
            return NOTHING
        if first is k._T_CONFIG or first is k._T_MENUCONFIG:
            return self._end("config" if first is k._T_CONFIG else "menuconfig", self._option())
        if first in _TYPES:
            if self._tokens[1] is None:
                return Statement("type", "", _TYPES[first])
            return self._conditional("prompt", self._text(), _TYPES[first])
        if first is k._T_DEPENDS:
            if not self._check_token(k._T_ON):
                raise LineError("expected 'on' after 'depends'")
            value = self._expression(True)
            if self._check_token(k._T_IF):
                self._forms.append(Form.DEPENDS_IF)
                condition, self._compares = self._expression(True), True
                value = ("||", value, ("!", condition) if self._is_kconfiglib else _is_off(condition))
            return self._end("depends", value)
        if first is k._T_SELECT or first is k._T_IMPLY:
            return self._conditional("select" if first is k._T_SELECT else "imply", self._option())
        if first in _TYPED_DEFAULTS:
            return self._conditional("default", self._expression(False), _TYPED_DEFAULTS[first])
        if first in _BARE:
            return self._end(_BARE[first])
        if first is k._T_IF:
            return self._end("if", self._expression(True))
        if first in _SOURCES:
            is_known = UNKNOWN_START not in str(self._tokens[1])
            return self._end("source", self._text())._replace(is_known=is_known)
        if first in _TITLED:
            return self._end(_TITLED[first], self._text())
        if first is k._T_PROMPT:
            return self._conditional("prompt", self._text())
        if first is k._T_RANGE:
            low, high = self._convert(self._expect_sym()), self._convert(self._expect_sym())
            return self._conditional("range", low)._replace(high=str(high))
        if first is k._T_CHOICE:
            self._forms += [] if self._tokens[1] is None else [Form.NAMED_CHOICE]
            return self._end("choice", "" if self._tokens[1] is None else self._text())
        if first is k._T_VISIBLE:
            if not self._check_token(k._T_IF):
                raise LineError("expected 'if' after 'visible'")
            return self._end("visible", self._expression(True))
        if first is k._T_OPTION:
            if self._check_token(k._T_ENV) and self._check_token(k._T_EQUAL):
                return self._end("env", self._text())
            if self._check_token(k._T_MODULES):
                return self._end("modules")
            if self._check_token(k._T_DEFCONFIG_LIST) or self._check_token(k._T_ALLNOCONFIG_Y):
                return self._end("")
            raise LineError("expected env=, modules, defconfig_list or allnoconfig_y after 'option'")
        raise LineError("no statement starts with this word")

    def _conditional(self, kind: str, value: Expression, declared: str = "") -> Statement:
        return self._end(kind, value, declared, self._expression(True) if self._check_token(k._T_IF) else "y")

    def _end(self, kind: str, value: Expression = "", declared: str = "", condition: Expression = "y") -> Statement:
        if self._tokens[self._tokens_i] is not None:
            raise LineError("unexpected text at the end of the line")
        return Statement(kind, value, declared, condition, tuple(self._names), self._compares)

    def _option(self) -> str:
        token = self._tokens[1]
        if token.__class__ is not k.Symbol or isinstance(unpack(token.name), Quoted) or token.name in TRISTATES:
            raise LineError("expected the name of an option")
        self._tokens_i = 2
        return str(token.name)

    def _text(self) -> str:
        token = self._tokens[self._tokens_i]
        if token.__class__ is not str:
            raise LineError("expected a quoted text")
        self._tokens_i += 1
        text = str(token).replace(_DOLLAR, "$")
        return self._macros.readable(text) if self._macros else text

    def _expression(self, is_condition: bool) -> Expression:
        if self._tokens[self._tokens_i] is None:
            raise LineError("expected an expression")
        return self._convert(self._parse_expr(is_condition))

    def _convert(self, parsed: Any, depth: int = 0) -> Expression:
        if parsed.__class__ is k.Symbol:
            name: str = parsed.name
            if is_name(name):
                self._names.append(name)
            return name
        if parsed[-1] is self.modules:
            return MODULE
        if depth > MAX_EXPRESSION_DEPTH:
            raise LineError(f"the expression is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}")
        self._compares |= parsed[0] in k._RELATIONS
        return (_OPERATORS[parsed[0]], *[self._convert(operand, depth + 1) for operand in parsed[1:]])

    @staticmethod
    def _atom(atom: str) -> Any:
        symbol = k.Symbol.__new__(k.Symbol)
        symbol.name = atom
        return symbol

    def _unknown(self, text: str, is_quoted: bool) -> Any:
        assert self._macros
        key, outcomes = self._macros.unknown(text)
        if outcomes is None:
            return self._atom(Opaque(key).atom)
        success, failure = (
            part if part in TRISTATES or (part and not is_quoted) else Quoted(part).atom for part in outcomes
        )
        return self._atom(Probe(key, success, failure).atom)

    # The rest overrides kconfiglib.

    def _lookup_sym(self, name: str) -> Any:
        if self._has_set_and_float and _FRACTION.match(name):
            return self._atom(Opaque(name).atom)
        return self._unknown(name, False) if self._macros and UNKNOWN_START in name else self._atom(name)

    def _lookup_const_sym(self, text: str) -> Any:
        if self._macros and UNKNOWN_START in text:
            return self._unknown(text, True)
        return self.const_syms.get(text) or self._atom(Quoted(text.replace(_DOLLAR, "$")).atom)

    def _parse_expr(self, transform_m: bool) -> Any:
        """Loops where kconfiglib recurses, so that a long line is no deep one."""
        self._depth += 1
        if self._depth > MAX_EXPRESSION_DEPTH:
            raise LineError(f"the expression is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}")
        terms = []
        while True:
            factors = [self._parse_factor(transform_m)]
            while self._check_token(k._T_AND):
                factors.append(self._parse_factor(transform_m))
            terms.append((k.AND, *factors) if len(factors) > 1 else factors[0])
            if not self._check_token(k._T_OR):
                self._depth -= 1
                return (k.OR, *terms) if len(terms) > 1 else terms[0]

    def _parse_assignment(self, line: str) -> None:
        line, end = line.strip(), 0
        if self._macros and self._macros.preprocessor:
            while line.startswith("$(", end := k._assignment_lhs_fragment_match(line, end).end()):
                line, end = self._expand_macro(line, end, ())
            if not line.partition("#")[0].strip():
                return
            if right := k._assignment_rhs_match(line, end):
                self._macros.assign(line[:end], *right.groups())
                return
        word = line.split()[0][:40]
        near = meant_keyword(line)
        raise LineError(f"unknown keyword '{word}'" + (f"; did you mean '{near}'?" if near else ""))

    def _expand_name(self, line: str, start: int) -> tuple[str, str, int]:
        """A word with macros in it. kconfiglib would cut it at any character of the expansion that no name has."""
        end = start
        while True:
            while end < len(line) and (line[end].isalnum() or line[end] in "_-./"):
                end += 1
            if not (line.startswith("$(", end) and self._macros and self._macros.preprocessor):
                break
            line, end = self._expand_macro(line, end, ())
        if line.startswith("$", end):
            if not (old := _OLD_VARIABLE.match(line, end)) or not self._macros:
                raise LineError("a '$' starts no macro here")
            line = line[:end] + (value := self._macros.old_variable(old[1] or old[2], True) or "") + line[old.end() :]
            end += len(value)
        if not line[start:end].strip():
            raise LineError("the macro expands to nothing") if self._is_kconfiglib else _VanishedError(line)
        return line[start:end].strip(), line, len(line) - len(line[end:].lstrip())

    def _expand_str(self, line: str, start: int) -> tuple[str, int]:
        """Expand a string, and hide each `$`, which kconfiglib would look up in this process's environment."""
        macros, parts, at = self._macros, [], start + 1
        in_path = line.split(None, 1)[0].endswith("source")
        while match := k._string_special_search(line, at):
            parts.append(line[at : match.start()])
            found, at = match.group(), match.end()
            if found == line[start]:
                text = "".join(parts)
                if macros and "$" in text:
                    text = _OLD_VARIABLE.sub(lambda old: _or(macros.old_variable(old[1] or old[2], in_path), old), text)
                head = line[: start + 1] + text.replace("$", _DOLLAR) + found
                return head + line[at:], len(head)
            if found == "\\":
                parts.append(line[at : at + 1].replace("$", _DOLLAR))
                at += 1
            elif found == "$(" and macros and macros.preprocessor:
                line, at = self._expand_macro(line, match.start(), ())
                parts.append(line[match.start() : at].replace("$", _DOLLAR))
            else:
                parts.append(found)
        raise LineError("the quoted text does not end")

    def _fn_val(self, arguments: list[str]) -> str:
        assert self._macros
        return self._macros.call(arguments)

    def _parse_error(self, message: str) -> None:
        raise LineError(message)

    def _warn(self, *_: object) -> None:
        """Its tokeniser warns of nothing else."""
        self._forms.append(Form.BARE_TEXT)


def meant_keyword(line: str) -> str:
    """The keyword that a line starts with, or that its first word is the start or a misspelling of; else empty."""
    word = "".join(line[:200].split()[:1]).strip("-").lower()[:40]
    if word in KEYWORDS or not word:
        return word
    begun = [keyword for keyword in KEYWORDS if keyword.startswith(word)]
    return next(iter(sorted(begun, key=lambda keyword: keyword != "help") or near_names(word, KEYWORDS, 1)), "")


def _without_stray(token: re.Match[str]) -> str:
    return " " if token[1] else token[0]


def _or(value: str | None, match: re.Match[str]) -> str:
    return match.group() if value is None else value


def _is_off(expression: Expression) -> Expression:
    """`expression = n`, for an expression that need not be a single name."""
    if isinstance(expression, str):
        return ("=", "m" if expression == MODULE else expression, "n")
    operator, *operands = expression
    if operator in ("&&", "||"):
        return ("||" if operator == "&&" else "&&", *map(_is_off, operands))
    # `conf` turns `!X = n` into `X != n`, though `!X` is m where `X` is.
    return ("!", _is_off(operands[0]) if operator == "!" else expression)
