"""What a name means in a file, and which definitions a use of it needs, through macros and inline functions."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from kcslice import deadline
from kcslice.analysis.links.questions import Questions
from kcslice.builds.links.definitions import Definitions
from kcslice.builds.links.files import OutlinedFile
from kcslice.builds.links.includes import Includes
from kcslice.builds.links.program import MANY_ARCHES, Program
from kcslice.reading.c.macros import Macros, UnmodelledError
from kcslice.reading.conditions import (
    ALWAYS,
    AS_MODULE,
    HAS_MODULES,
    NEVER,
    About,
    Condition,
    all_of,
    any_of,
    atom,
    both,
    choose,
    either,
    negated,
)
from kcslice.reading.symbols import flow
from kcslice.reading.symbols.model import CALLABLE, DATA, DECLARATION, FUNCTION, INVOCATION, MACRO, STATIC, WEAK, Symbol
from kcslice.reading.symbols.preprocessing import NAME, has_local, names_in
from kcslice.reading.symbols.values import CONSTANT, VARIABLE, ArgumentUse, Folded

_Result = TypeVar("_Result")
_MEANINGFUL = (MACRO, FUNCTION, DATA, DECLARATION)
_CALLED = re.compile(r"(?<![\w.>#])([A-Za-z_]\w*)\s*\(")
_BUILT_INTO_COMPILERS = re.compile(
    r"(mem|str)(n?cpy|move|set|n?cmp|r?chr|n?len|n?cat|str)|f[fl]s|l?abs|__builtin_\w+|_*(typeof|asm|volatile|attribute)_*"
    r"|if|for|while|switch|return|sizeof|void|int|IS_(ENABLED|BUILTIN|MODULE|REACHABLE)|(un)?likely"
)
_KEYWORDS = frozenset(("if", "inline", "asm", "init_module", "cleanup_module"))
"""Headers define these too, and the last two are in every module that needs them."""
_LONGEST_FOLDED = 1500
"""The value of a longer function is taken to be known only when it runs."""
_LOOP_BODY = "__loop_body"
_IGNORED = ArgumentUse(NEVER, NEVER)


class Meaning(NamedTuple):
    file: OutlinedFile
    symbol: Symbol
    condition: Condition


class Need(NamedTuple):
    """That a use comes down to a reference to a name."""

    condition: Condition
    through: tuple[tuple[str, Symbol], ...]
    """The macros and inline functions on one way there, each with its file."""
    is_open: bool = False
    """Whether the header that has the reference leaves it to its includers to say what the name is."""


Needs = dict[str, Need]


def _add(needs: Needs, name: str, need: Need) -> None:
    if need.condition != NEVER:
        known = needs.get(name)
        needs[name] = known._replace(condition=either(known.condition, need.condition)) if known else need


class Names:
    """Holds what has been worked out about the symbols of headers. That is the same for every source."""

    def __init__(self, program: Program, definitions: Definitions, questions: Questions) -> None:
        self.program = program
        self.definitions = definitions
        self.questions = questions
        self.includes = Includes(program)
        self._scopes: dict[str, FileScope] = {}
        self._lacking: dict[str, Condition] = {}
        self._harmless: set[str] = set()
        self._verdicts: dict[int, bool] = {}
        self._macros = Macros("", program.language, ())  # type: ignore[arg-type]
        self._tests: dict[tuple[str, str], Condition | None] = {}

    def scope_of(self, header: OutlinedFile) -> "FileScope":
        if header.path not in self._scopes:
            self._scopes[header.path] = FileScope(self, header, True)
        return self._scopes[header.path]

    def is_open(self, header: OutlinedFile, symbol: Symbol) -> bool:
        """Tell whether a symbol's body has names whose meaning is left to the header's includers."""
        return bool(symbol.body) and any(need.is_open for need in self.scope_of(header).needs_of(symbol).values())

    def option_test(self, macro: str, option: str) -> Condition | None:
        if (macro, option) not in self._tests:
            try:
                found = self._macros.invoked("IS_ENABLED" if macro == "IF_ENABLED" else macro, option)
            except UnmodelledError:
                found = None
            self._tests[macro, option] = found
        return self._tests[macro, option]

    def can_lack(self, name: str, condition: Condition) -> bool:
        """Tell whether any source, built in or in any module, could miss a name's definition under a condition."""
        if name not in self._lacking:
            supply = None if _BUILT_INTO_COMPILERS.fullmatch(name) or name in _KEYWORDS else self.definitions.of(name)
            self._lacking[name] = (
                choose(AS_MODULE, both(HAS_MODULES, negated(supply.exported)), negated(supply.builtin))
                if supply
                else NEVER
            )
        return self.questions.can(both(condition, self._lacking[name]))

    def suspects(self, words: set[str], scope: "FileScope") -> list[str]:
        """Return those of a source's words that a header gives a meaning in which a use can fail."""
        includes, verdicts, found = self.includes, self._verdicts, []
        self._harmless.difference_update(includes.changed)
        includes.changed.clear()
        for name in sorted((includes.symbols.keys() & words) - self._harmless - _KEYWORDS):
            is_settled = True
            for number, file, symbol in includes.symbols[name]:
                is_harmless = verdicts.get(id(symbol))
                if not is_harmless and scope.view.sees(number) and not scope.is_foreign(file):
                    if not scope.arch and self.program.is_primitive(file.path):
                        break
                    if is_harmless is None:
                        is_harmless = verdicts[id(symbol)] = self._is_harmless(file, symbol)
                    if not is_harmless:
                        found.append(name)
                        break
                is_settled = is_settled and bool(is_harmless)
            else:
                if is_settled:
                    self._harmless.add(name)
        return found

    def _is_harmless(self, file: OutlinedFile, symbol: Symbol) -> bool:
        if symbol.kind not in _MEANINGFUL:
            return True
        if symbol.flags & CALLABLE and symbol.blocks and not self._has_counterparts(file, symbol):
            return False
        if symbol.kind == DECLARATION:
            return not self.can_lack(symbol.name, both(self.program.on_own_arch(file.path), file.kept(symbol.blocks)))
        return not self.scope_of(file).needs_of(symbol)

    def _has_counterparts(self, file: OutlinedFile, symbol: Symbol) -> bool:
        """Tell whether a header gives a name some meaning in every configuration."""
        own = [each for _, other, each in self.includes.symbols[symbol.name] if other is file]
        return not self.questions.can(negated(any_of(file.kept(each.blocks) for each in own)))


class FileScope:
    """The names of one file. A header's are looked up in what it includes itself, so that all sources share them."""

    def __init__(self, names: Names, file: OutlinedFile, is_header: bool) -> None:
        self.names = names
        self.file = file
        self.view = names.includes.view(file, is_header)
        self._is_header = is_header
        self.arch = names.program.arch_of(file.path)
        self.own: dict[str, list[Symbol]] = {}
        """The symbols of a source. Those of a header are among the includes."""
        for symbol in file.symbols if not is_header else ():
            if symbol.kind in _MEANINGFUL and (symbol.kind != MACRO or symbol.body != symbol.name):
                self.own.setdefault(symbol.name, []).append(symbol)
        self._meanings: dict[str, list[Meaning]] = {}
        self._known: dict[object, object] = {}

    def _once(self, key: object, meanwhile: _Result, compute: Callable[[], _Result]) -> _Result:
        """`meanwhile` is the answer to a macro or function that comes back to itself."""
        if key not in self._known:
            deadline.step()
            self._known[key] = meanwhile
            with suppress(RecursionError):
                self._known[key] = compute()
        return self._known[key]  # type: ignore[return-value]

    def is_foreign(self, header: OutlinedFile) -> bool:
        """Tell whether a header is of another architecture than this file. Generic headers lead to those of all."""
        return bool(self.arch) and self.names.program.arch_of(header.path) not in ("", self.arch)

    def is_primitive(self, name: str) -> bool:
        """Tell whether a name is one that each architecture has to provide, to a file that is of none.

        A fault there would break thousands of sources, and is no business of any one of them.
        """
        if self.arch:
            return False
        program, view = self.names.program, self.view
        symbols = self.names.includes.symbols.get(name, ())
        if any(view.sees(number) and program.is_primitive(header.path) for number, header, _ in symbols):
            return True
        definers = program.definers.get(name, ())
        return len(definers) >= MANY_ARCHES and len(set(map(program.arch_of, definers)) - {""}) >= MANY_ARCHES

    def _included(self, header: str) -> Condition:
        program = self.names.program
        if self.arch or not program.is_primitive(header) or header == self.file.path:
            return self.view.condition(header)
        return program.on_own_arch(header) if program.arch_of(header) else atom(About.UNKNOWN, f"{header} is included")

    def meanings(self, name: str) -> list[Meaning]:
        if name not in self._meanings:
            view, file = self.view, self.file
            found = [
                Meaning(header, symbol, both(self._included(header.path), header.kept(symbol.blocks)))
                for number, header, symbol in self.names.includes.symbols.get(name, ())
                if view.sees(number) and symbol.kind in _MEANINGFUL and not self.is_foreign(header)
            ]
            found.sort(key=lambda each: (each.file.path, each.symbol.line))
            found += [Meaning(file, symbol, file.kept(symbol.blocks)) for symbol in self.own.get(name, ())]
            self._meanings[name] = [each for each in found if each.condition != NEVER]
        return self._meanings[name]

    def surely_seen(self, name: str) -> tuple[int, ...] | None:
        """Return the headers that speak of a name, if any file that sees just these gives it the same meaning."""
        view, found = self.view, []
        for number, header, symbol in self.names.includes.symbols.get(name, ()):
            if view.sees(number) and not self.is_foreign(header):
                if not view.is_sure(header.path, number) or self.names.is_open(header, symbol):
                    return None
                found.append(number)
        return tuple(found)

    def in_force(self, name: str, is_call: bool, inside: str = "") -> list[Meaning]:
        """Return the meanings of a use, each with when it holds. A macro hides a function, and that a prototype."""
        key = (name, is_call, inside == name)
        if key not in self._known:
            meanings = self.meanings(name)
            macros = [each for each in meanings if each.symbol.kind == MACRO and inside != name]
            others = [each for each in meanings if each.symbol.kind != MACRO]
            bodies = [each for each in others if each.symbol.kind != DECLARATION or each.symbol.flags & WEAK]
            # A name without brackets may be handed to a macro that calls it, so a callable macro hides all the same.
            found = [each for each in macros if is_call or not each.symbol.flags & CALLABLE or not others]
            free = negated(any_of(each.condition for each in macros))
            found += [each._replace(condition=both(free, each.condition)) for each in bodies]
            free = both(free, negated(any_of(each.condition for each in bodies)))
            if prototypes := [each for each in others if each not in bodies]:
                declared = any_of(each.condition for each in prototypes)
                found.append(prototypes[0]._replace(condition=both(free, declared)))
            self._known[key] = [each for each in found if each.condition != NEVER]
        return self._known[key]  # type: ignore[return-value]

    def _home(self, meaning: Meaning) -> "FileScope":
        return self if meaning.file is self.file else self.names.scope_of(meaning.file)

    # What a use needs

    def needs(self, name: str, is_call: bool, inside: str = "") -> Needs:
        """Return the names that a use comes down to and that can lack a definition, but none of a source's own."""
        return self._once(("needs", name, is_call, inside == name), {}, lambda: self._needs(name, is_call, inside))

    def _needs(self, name: str, is_call: bool, inside: str) -> Needs:
        names, found = self.names, Needs()
        if self.is_primitive(name):
            return found
        if (not self.meanings(name) and name in names.program.definers) or (is_call and not self.meanings(name)):
            return (
                {name: Need(ALWAYS, (), True)} if self._is_header and not _BUILT_INTO_COMPILERS.fullmatch(name) else {}
            )
        for meaning in self.in_force(name, is_call, inside):
            file, symbol, condition = meaning
            if symbol.kind == DECLARATION:
                if not symbol.flags & (WEAK | STATIC) and names.can_lack(name, condition):
                    _add(found, name, Need(condition, ()))
            elif file is not self.file or self._is_header:
                for leaf, need in self._home(meaning).needs_of(symbol).items():
                    inner = (
                        self.needs(leaf, True, name)
                        if need.is_open and file is not self.file
                        else {leaf: need._replace(condition=ALWAYS, through=())}
                    )
                    for last, step in inner.items():
                        holds = all_of((condition, need.condition, step.condition))
                        if step.is_open or names.can_lack(last, holds):
                            _add(
                                found,
                                last,
                                Need(holds, ((file.path, symbol), *need.through, *step.through), step.is_open),
                            )
        return found

    def needs_of(self, symbol: Symbol) -> Needs:
        """Return what the body of one of this header's symbols needs."""
        return self._once(id(symbol), {}, lambda: self._needs_of(symbol)) if symbol.body else {}

    def _needs_of(self, symbol: Symbol) -> Needs:
        table, inside = self.names.includes.symbols, symbol.name if symbol.kind == MACRO else ""
        called = set(_CALLED.findall(symbol.body))
        is_alias = symbol.kind == MACRO and symbol.body.isidentifier()
        words = names_in(symbol.body).difference(symbol.parameters)
        sought = {
            word
            for word in sorted(words)
            if (word in called or is_alias or (word in table and self.meanings(word)))
            and not _BUILT_INTO_COMPILERS.fullmatch(word)
            and self.needs(word, word in called or is_alias, inside)
        }
        found, kept = Needs(), self.file.kept(symbol.blocks)
        for use in self.uses(symbol, sought) if sought else ():
            for name, need in self.needs(use.name, use.is_call or is_alias, inside).items():
                holds = both(use.condition, need.condition)
                if need.is_open or self.names.can_lack(name, both(kept, holds)):
                    _add(found, name, need._replace(condition=holds))
        return found

    def uses(self, symbol: Symbol, sought: set[str], arguments: tuple[Folded, ...] = ()) -> list[flow.Use]:
        """Return the live uses of some names in one of this file's symbols, where no local variable hides them."""
        sought = sought.difference(symbol.parameters) if symbol.kind != INVOCATION else sought
        try:
            found = flow.uses(symbol.body, symbol.body_line, sought, self, self._bound(symbol, arguments))
        except RecursionError:
            return []
        local = {name for name in {use.name for use in found} if symbol.kind != DATA and has_local(symbol.body, name)}
        return [use for use in found if use.name not in local]

    # What the flow of a body asks

    def block(self, number: int) -> Condition:
        return self.file.block(number)

    def option_test(self, macro: str, option: str) -> Condition | None:
        return self.names.option_test(macro, option) if "IS_" in macro or macro == "IF_ENABLED" else None

    def _bound(self, symbol: Symbol, arguments: tuple[Folded, ...]) -> dict[str, Folded]:
        names = [name.removesuffix("...") for name in symbol.parameters] if symbol.kind != INVOCATION else []
        return dict.fromkeys(names, VARIABLE) | dict(zip(names, arguments, strict=False))

    def _alias(self, meaning: Meaning) -> str:
        symbol = meaning.symbol
        return (
            symbol.body if symbol.kind == MACRO and not symbol.flags & CALLABLE and symbol.body.isidentifier() else ""
        )

    def value(self, name: str, arguments: tuple[Folded, ...] | None) -> Folded:
        if not self.meanings(name):
            return CONSTANT if arguments is not None or name.isupper() else VARIABLE
        return self._once(("value", name, arguments), VARIABLE, lambda: self._value(name, arguments))

    def _value(self, name: str, arguments: tuple[Folded, ...] | None) -> Folded:
        ways = []
        for meaning in self.in_force(name, arguments is not None):
            symbol = meaning.symbol
            if symbol.body and len(symbol.body) < _LONGEST_FOLDED and symbol.kind != DECLARATION:
                if arguments is not None and (alias := self._alias(meaning)):
                    ways.append((meaning.condition, self._home(meaning).value(alias, arguments)))
                elif bool(symbol.flags & CALLABLE) == (arguments is not None) and not symbol.flags & WEAK:
                    ways.append((meaning.condition, self._home(meaning).value_of(symbol, arguments or ())))
        return Folded(*(_in_any((condition, value[side]) for condition, value in ways) for side in (0, 1)))

    def value_of(self, symbol: Symbol, arguments: tuple[Folded, ...]) -> Folded:
        def compute() -> Folded:
            if symbol.kind == DATA:
                is_fixed = symbol.flags & STATIC and "{" not in symbol.body and "_ENABLED" in symbol.body
                return flow.result(symbol.body[1:-1], True, self, {}) if is_fixed else VARIABLE
            return flow.result(symbol.body, symbol.kind == MACRO, self, self._bound(symbol, arguments))

        return self._once(("result", id(symbol), arguments), VARIABLE, compute)

    def argument(self, name: str, position: int, arguments: tuple[Folded, ...]) -> ArgumentUse:
        if _BUILT_INTO_COMPILERS.fullmatch(name):
            return ArgumentUse()
        if not self.meanings(name):
            return _IGNORED if name.isupper() else ArgumentUse(ALWAYS, NEVER)
        key = ("argument", name, position, arguments)
        return self._once(key, ArgumentUse(), lambda: self._argument(name, position, arguments))

    def _argument(self, name: str, position: int, arguments: tuple[Folded, ...]) -> ArgumentUse:
        ways, pastes = [], []
        for meaning in self.in_force(name, True):
            if alias := self._alias(meaning):
                use = self._home(meaning).argument(alias, position, arguments)
            elif meaning.symbol.kind in (MACRO, FUNCTION):
                use = self._home(meaning).argument_of(meaning.symbol, position, arguments)
            else:
                continue
            ways.append((meaning.condition, use))
            pastes += [(prefix, suffix, both(meaning.condition, held)) for prefix, suffix, held in use.pastes]
        evaluated = negated(_in_any((condition, negated(use.evaluated)) for condition, use in ways))
        kept = negated(_in_any((condition, negated(use.kept)) for condition, use in ways))
        return ArgumentUse(evaluated, kept, tuple(pastes))

    def argument_of(self, symbol: Symbol, position: int, arguments: tuple[Folded, ...]) -> ArgumentUse:
        def compute() -> ArgumentUse:
            parameters, is_macro = symbol.parameters, symbol.kind == MACRO
            is_variadic = bool(parameters) and parameters[-1].endswith("...")
            if (position >= len(parameters) and not is_variadic) or (
                not is_macro and len(symbol.body) > _LONGEST_FOLDED
            ):
                return _IGNORED if is_macro else ArgumentUse()
            if is_macro and "weak" in symbol.body:
                return _IGNORED  # It declares its argument weak, as `symbol_get` does.
            name = parameters[min(position, len(parameters) - 1)].removesuffix("...")
            body = re.sub(r",\s*##", ",", symbol.body) if is_variadic else symbol.body
            found = flow.uses(body, 0, {name}, self, self._bound(symbol, arguments))
            kept = any_of(use.condition for use in found if use.name == name)
            if not is_macro:
                return ArgumentUse(ALWAYS, kept)
            pieces = ((use, use.name.split("##")) for use in found if use.name != name)
            pastes = [
                ("".join(parts[: parts.index(name)]), "".join(parts[parts.index(name) + 1 :]), use.condition)
                for use, parts in pieces
                if name in parts
            ]
            # Put in as a call, the argument also survives where a stub would only drop its address.
            called = NAME.sub(lambda word: f"{name}()" if word[0] == name else word[0], body) if kept != ALWAYS else ""
            made = flow.uses(called, 0, {name}, self, self._bound(symbol, arguments)) if called else []
            return ArgumentUse(
                either(kept, any_of(use.condition for use in made if use.name == name)), kept, tuple(pastes)
            )

        return self._once(("argument", id(symbol), position, arguments), ArgumentUse(), compute)

    def loop(self, name: str, arguments: tuple[Folded, ...]) -> Condition:
        def compute() -> Condition:
            macros = [each for each in self.in_force(name, True) if each.symbol.kind == MACRO]
            skipped = ((each.condition, negated(self._home(each).loop_of(each.symbol, arguments))) for each in macros)
            return negated(_in_any(skipped))

        return self._once(("loop", name, arguments), ALWAYS, compute)

    def loop_of(self, symbol: Symbol, arguments: tuple[Folded, ...]) -> Condition:
        def compute() -> Condition:
            found = flow.uses(
                f"{symbol.body} {{{_LOOP_BODY}();}}", 0, {_LOOP_BODY}, self, self._bound(symbol, arguments)
            )
            return any_of(use.condition for use in found if use.name == _LOOP_BODY)

        return self._once(("loop", id(symbol), arguments), ALWAYS, compute)


def _in_any(ways: Iterable[tuple[Condition, Condition]]) -> Condition:
    """Return that something holds of the meaning in force."""
    return any_of(both(condition, holds) for condition, holds in ways)
