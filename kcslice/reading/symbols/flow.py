"""Finds when the uses of some names in a body survive the compiler's removal of dead code.

A use is said to survive only where that is sure. So a branch that hangs on an unknown constant is passed over.
"""

from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, all_of, any_of, both, either, negated
from kcslice.reading.symbols.tokens import (
    Group,
    Placed,
    Token,
    choice,
    has_sought,
    is_group,
    is_name,
    spelt,
    split,
    tokenise,
)
from kcslice.reading.symbols.values import VARIABLE, Evaluator, Folded, Locals, Scope, merged

_UNEVALUATED = frozenset(
    {
        "sizeof",
        "typeof",
        "__typeof__",
        "__typeof",
        "__alignof__",
        "_Generic",
        "_Static_assert",
        "__attribute__",
        "__stringify",
    }
    | {"__builtin_constant_p", "__builtin_types_compatible_p", "__builtin_choose_expr", "__builtin_object_size"}
    | {"offsetof", "__builtin_offsetof"}
)
_NEVER_RETURNING = frozenset(("BUG", "panic", "hang", "unreachable", "__builtin_unreachable", "BUILD_BUG", "do_exit"))
_BEFORE_EXPRESSIONS = frozenset(("return", "else", "do", "case", "__extension__"))
_CHANGING = frozenset(("+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "++", "--"))
_RELATIONS = ("<", "<=", ">", ">=")


class Use(NamedTuple):
    name: str
    condition: Condition
    line: int
    is_call: bool
    arguments: Callable[[], tuple[Folded, ...]] = tuple
    """Gives what the compiler may know of a call's arguments."""


class _State(NamedTuple):
    live: Condition
    """That the code here is sure to be compiled."""
    known: Locals


class _Lazy:
    __slots__ = ("_compute", "_value")

    def __init__(self, compute: Callable[[], Folded]) -> None:
        self._compute = compute
        self._value: Folded | None = None

    def __call__(self) -> Folded:
        if self._value is None:
            self._value = self._compute()
        return self._value


def _variable() -> Folded:
    return VARIABLE


def _merged(ways: list[tuple[Condition, Callable[[], Folded]]]) -> Folded:
    return merged([(live, value()) for live, value in ways])


def _joined(states: list[_State]) -> Locals:
    first = states[0].known
    if all(state.known is first for state in states):
        return first
    known = {}
    for name, value in first.items():
        ways = [(state.live, state.known.get(name, _variable)) for state in states]
        known[name] = value if all(each is value for _, each in ways) else _Lazy(partial(_merged, ways))
    return known


def _met(states: list[_State]) -> _State:
    """Return the state where several ways come together."""
    live = [state for state in states if state.live != NEVER] or states
    return _State(any_of(state.live for state in live), _joined(live))


def _given(parameters: Mapping[str, Folded]) -> Locals:
    return {name: partial(Folded, *value) for name, value in parameters.items()}


def uses(text: str, line: int, sought: Container[str], scope: Scope, parameters: Mapping[str, Folded]) -> list[Use]:
    """Return the uses of the sought names in a function's body, an initialiser or a macro's body."""
    flow = _Flow(scope)
    tokens = tokenise(text, sought, line)
    if tokens.has_sought:
        flow.statements(tokens, _State(ALWAYS, _given(parameters)))
    return flow.found


def result(text: str, is_macro: bool, scope: Scope, parameters: Mapping[str, Folded]) -> Folded:
    """Return the value of a macro's body, or that which a function's body returns."""
    flow, tokens = _Flow(scope), tokenise(text, ())
    if is_macro:
        return flow.evaluator.value(tokens, _given(parameters))
    flow.statements(tokens, _State(ALWAYS, _given(parameters)))
    ways = [(live, value()) for live, value in flow.returns]
    if not ways:
        return VARIABLE
    # A constant that only an unknown test leads to is taken for a check of the arguments, which callers pass.
    return merged([way for way in ways if way[0] != NEVER or way[1] == VARIABLE] or ways)


def _value_of_block(scope: Scope, group: Group, known: Locals) -> Folded:
    inner = _Flow(scope)
    inner.statements(group, _State(ALWAYS, known))
    return inner.last()


class _Flow:
    def __init__(self, scope: Scope) -> None:
        self.found: list[Use] = []
        self.returns: list[tuple[Condition, Callable[[], Folded]]] = []
        self.evaluator = Evaluator(scope, partial(_value_of_block, scope))
        self._scope = scope
        self._breaks: list[list[_State]] = [[]]
        self._cases: list[_State] = [_State(NEVER, {})]
        self._jumps: dict[str, list[_State]] = {}
        self.last: Callable[[], Folded] = _variable
        """The value of the last expression that was a statement."""
        self._changes: list[tuple[Condition, Locals, Locals]] = []
        """For each statement that assigns: when it is compiled, and the variables before and after it."""

    def _later(self, tokens: list[Token], known: Locals) -> Callable[[], Folded]:
        return _Lazy(partial(self.evaluator.value, tokens, known))

    # Statements

    def statements(self, tokens: list[Token], state: _State) -> _State:
        at = 0
        while at < len(tokens):
            at, state = self._statement(tokens, at, state)
        return state

    def _statement(self, tokens: list[Token], at: int, state: _State) -> tuple[int, _State]:
        """Return where the statement ends, and the state after it."""
        if at >= len(tokens):
            return at, state
        first = tokens[at]
        kept = self._scope.block(first.block) if type(first) is Placed and first.block else ALWAYS
        if kept <= state.live:
            return self._plain_statement(tokens, at, state)
        inside = _State(both(state.live, kept), state.known)
        end, after = self._plain_statement(tokens, at, inside)
        passed = _State(both(state.live, negated(kept)), state.known)
        return end, _State(
            state.live if after.live == inside.live else either(passed.live, after.live), _joined([after, passed])
        )

    def _plain_statement(self, tokens: list[Token], at: int, state: _State) -> tuple[int, _State]:
        first, second = tokens[at], tokens[at + 1] if at + 1 < len(tokens) else ";"
        if is_group(first, "{"):
            assert isinstance(first, Group)
            if ";" in first or not (first and ("," in first or first[0] == ".")):
                return at + 1, self.statements(first, state)
        elif first == "do":
            return self._do(tokens, at, state)
        elif first in ("case", "default") and ":" in tokens[at:]:
            return tokens.index(":", at) + 1, _met([self._cases[-1], state])
        elif second == ":" and is_name(first):
            if jumps := self._jumps.get(str(first)):
                return at + 2, _met([*jumps, state])
            return at + 2, _State(state.live, _without_changed(tokens[at:], state.known))
        elif isinstance(second, Group) and second.opening == "(" and isinstance(first, str):
            if first == "if":
                return self._if(tokens, at, second, state)
            if first == "switch":
                return self._switch(tokens, at, second, state)
            third = tokens[at + 2] if at + 2 < len(tokens) else ";"
            if first in ("for", "while") or (
                first not in _BEFORE_EXPRESSIONS
                and first not in _UNEVALUATED
                and (is_group(third, "{") or (is_name(third) and ("each" in first or third in ("if", "for"))))
            ):
                return self._loop(tokens, at, second, state)
        try:
            end = tokens.index(";", at)
        except ValueError:
            end = len(tokens)
        return end + 1, self._simple(tokens[at:end], state) if end > at else state

    def _simple(self, tokens: list[Token], state: _State) -> _State:
        first, (live, known) = tokens[0], state
        if first in ("extern", "static"):
            return state  # A static table is kept only if live code refers to it, which is not followed.
        if first == "goto":
            self._jumps.setdefault(spelt(tokens[1:]), []).append(state)
        elif first in ("break", "continue"):
            self._breaks[-1].append(state)
        elif first == "return":
            self._walk(tokens[1:], live, live, known)
            self.returns.append((live, self._later(tokens[1:], known)))
        else:
            self._walk(tokens, live, live, known)
            self.last = self._later(tokens, known)
            if not isinstance(first, str) or first not in _NEVER_RETURNING:
                after = self._assigned(tokens, known)
                if after is not known:
                    self._changes.append((live, known, after))
                return _State(live, after)
        return _State(NEVER, known)

    def _assigned(self, tokens: list[Token], known: Locals) -> Locals:
        for part in split(tokens, ",") if "," in tokens else [tokens]:
            if "=" in part[1:]:
                at = part.index("=", 1)
                is_path = "." in part[:at] or "->" in part[:at] or is_group(part[at - 1], "[") or part[0] == "*"
                name = spelt(part[:at] if is_path and part is tokens else part[at - 1 : at])
                known = {**known, name: self._later(part[at + 1 :], known)}
            else:
                known = _without_changed(part, known)
        return known

    def _if(self, tokens: list[Token], at: int, asked: Group, state: _State) -> tuple[int, _State]:
        self._walk(asked, state.live, state.live, state.known)
        test, known = self.evaluator.value(asked, state.known), _without_changed(asked, state.known)
        taken, passed = both(state.live, negated(test.zero)), both(state.live, negated(test.nonzero))
        end, then = self._statement(tokens, at + 2, _State(taken, known))
        otherwise = _State(passed, known)
        leaves = then.live != taken or (taken == NEVER and _leaves(tokens[at + 2 : end]))
        if end < len(tokens) and tokens[end] == "else":
            start = end + 1
            end, otherwise = self._statement(tokens, start, otherwise)
            leaves = leaves or otherwise.live != passed or (passed == NEVER and _leaves(tokens[start:end]))
        going_on = [each for each in (then, otherwise) if each.live != NEVER or not leaves] or [otherwise]
        return end, _State(either(then.live, otherwise.live) if leaves else state.live, _joined(going_on))

    def _switch(self, tokens: list[Token], at: int, asked: Group, state: _State) -> tuple[int, _State]:
        self._walk(asked, state.live, state.live, state.known)
        entered = both(state.live, negated(self.evaluator.value(asked, state.known).constant))
        self._cases.append(_State(entered, state.known))
        self._breaks.append([])
        first_change = len(self._changes)
        end, after = self._statement(tokens, at + 2, _State(NEVER, state.known))
        self._cases.pop()
        body = tokens[end - 1] if end <= len(tokens) else ""
        ways = [after.live, *(each.live for each in self._breaks.pop())]
        ways += [] if isinstance(body, Group) and "default" in body else [entered]
        is_left = isinstance(body, Group) and _mentions(body, ("return", "goto"))
        known = self._unless_changed(state.known, _without_changed(tokens[at:end], state.known), first_change)
        return end, _State(any_of(ways) if is_left else state.live, known)

    def _do(self, tokens: list[Token], at: int, state: _State) -> tuple[int, _State]:
        is_once = spelt(tokens[at + 2 : at + 4]) == "while(0."
        known = state.known if is_once else _without_changed(tokens[at + 1 : at + 2], state.known)
        self._breaks.append([])
        end, after = self._statement(tokens, at + 1, _State(state.live, known))
        ways = [after, *self._breaks.pop()]
        self._walk(tokens[end + 1 : end + 2], after.live, after.live, after.known)
        end += 3 if tokens[end + 2 : end + 3] == [";"] else 2
        return end, _met(ways)

    def _loop(self, tokens: list[Token], at: int, head: Group, state: _State) -> tuple[int, _State]:
        word, (live, known) = str(tokens[at]), state
        step: list[Token] = []
        if word in ("for", "while"):
            start, asked, step = [*split(head, ";"), [], []][:3] if word == "for" else ([], head, [])
            self._walk(start, live, live, known)
            known = self._assigned(start, known) if start else known
            self._walk(asked, live, live, known)
            is_counting = any(relation in asked for relation in _RELATIONS)
            first_time = _without_changed([*step, ";", *tokens[at + 2 : at + 3]], known) if is_counting else known
            entered = negated(self.evaluator.value(asked, first_time).zero)
            known = _without_changed(head, known)
        else:
            self._walk(tokens[at : at + 2], live, live, known)
            entered = self._scope.loop(word, self.evaluator.arguments(head, known))
            known = {name: _variable if name in head else value for name, value in known.items()}
        stop = at + 3 if is_group(tokens[min(at + 2, len(tokens) - 1)], "{") else len(tokens)
        inside, first_change = _without_changed(tokens[at + 2 : stop], known), len(self._changes)
        self._breaks.append([])
        end, after = self._statement(tokens, at + 2, _State(both(live, entered), inside))
        self._breaks.pop()
        self._walk(step, after.live, after.live, inside)
        return end, _State(live, self._unless_changed(known, inside, first_change))

    def _unless_changed(self, known: Locals, inside: Locals, first_change: int) -> Locals:
        """Return the variables after a loop or switch. One keeps its value unless a live statement assigns it."""
        found = dict(known)
        for name, value in known.items():
            if inside[name] is not value:
                changes = self._changes[first_change:]
                ways = [(live, _variable) for live, before, after in changes if after.get(name) is not before.get(name)]
                found[name] = _Lazy(partial(_merged, [(ALWAYS, value), *ways])) if ways else _variable
        return found

    # Expressions

    def _walk(self, tokens: list[Token], live: Condition, kept: Condition, known: Locals) -> None:
        """Record the uses in an expression. Calls survive if it is `live`, and addresses if it is `kept`."""
        if live == NEVER or not has_sought(tokens):
            return
        for separator in (";", ",", "="):
            if separator in tokens:
                for part in split(tokens, separator):
                    self._walk(part, live, kept, known)
                return
        if "?" in tokens:
            asked, then, otherwise = choice(tokens)
            self._walk(asked, live, kept, known)
            # `test ? f : f` is a way to have the type of f checked.
            test = VARIABLE if then == otherwise else self.evaluator.value(asked, known)
            for part, dead in zip((then, otherwise), test, strict=True):
                self._walk(part, both(live, negated(dead)), both(kept, negated(dead)), known)
            return
        for operator, side in (("||", 1), ("&&", 0)):
            if operator in tokens[1:]:
                parts = split(tokens, operator)
                deciding = [negated(self.evaluator.value(part, known)[side]) for part in parts]
                for at, part in enumerate(parts):
                    # A later constant leaves the calls before it, but not what only reads a variable.
                    reached, read = all_of(deciding[:at]), all_of(deciding[:at] + deciding[at + 1 :])
                    self._walk(part, both(live, reached), both(kept, read), known)
                return
        self._operands(tokens, live, kept, known)

    def _operands(self, tokens: list[Token], live: Condition, kept: Condition, known: Locals) -> None:
        for at, token in enumerate(tokens):
            before = tokens[at - 1] if at else ";"
            if type(token) is Placed and token.is_sought:
                if before not in (".", "->", "sizeof", "#") and (not is_name(before) or before in _BEFORE_EXPRESSIONS):
                    after = tokens[at + 1] if at + 1 < len(tokens) else ";"
                    is_call = is_group(after, "(")
                    condition = both(
                        live if is_call else kept, self._scope.block(token.block) if token.block else ALWAYS
                    )
                    if condition != NEVER:
                        given = (
                            partial(self.evaluator.arguments, after, known)
                            if is_call and isinstance(after, Group)
                            else tuple
                        )
                        self.found.append(Use(str(token), condition, token.line, is_call, given))
            elif type(token) is Group and token.has_sought:
                if token.opening == "{" and ";" in token:
                    self.statements(token, _State(live, known))
                elif token.opening != "(" or not is_name(before):
                    self._walk(token, live, kept, known)
                elif at > 1 and tokens[at - 2] in (".", "->"):
                    self._walk(token, live, live, known)
                elif before not in _UNEVALUATED:
                    self._arguments(str(before), token, live, kept, known)

    def _arguments(self, name: str, group: Group, live: Condition, kept: Condition, known: Locals) -> None:
        parts = split(group, ",")
        holds = self._scope.option_test(name, spelt(parts[0])) if len(parts[0]) == 1 else None
        if holds is not None:
            for at, part in enumerate(parts[1:]):
                chosen = negated(holds) if at == 1 and name.endswith("IS_ENABLED") else holds
                self._walk(part, both(live, chosen), both(kept, chosen), known)
            return
        if name in known:
            self._walk(group, live, live, known)
            return
        values = self.evaluator.arguments(group, known)
        for position, part in enumerate(parts):
            if has_sought(part):
                use = self._scope.argument(name, position, values)
                self._walk(part, both(live, use.evaluated), both(live if use.kept == ALWAYS else kept, use.kept), known)
                if len(part) == 1 and isinstance(word := part[0], Placed):
                    for prefix, suffix, condition in use.pastes:
                        pasted = "##".join(filter(None, (prefix, word, suffix)))
                        self.found.append(Use(pasted, both(kept, condition), word.line, False))


def _mentions(tokens: list[Token], words: tuple[str, ...]) -> bool:
    return any(_mentions(token, words) if isinstance(token, Group) else token in words for token in tokens)


def _leaves(tokens: list[Token]) -> bool:
    return _mentions(tokens, ("return", "goto", "break", "continue"))


def _without_changed(tokens: list[Token], known: Locals) -> Locals:
    """Forget the values of the variables that these tokens assign to or take the address of."""
    if not known:
        return known
    changed, pending = list[Token](), [tokens]
    for each in pending:
        for at, token in enumerate(each):
            if type(token) is Group:
                pending.append(token)
            elif token == "=" or token in _CHANGING:
                changed += each[max(0, at - 1) : at + 2 if token in ("++", "--") else at]
            elif token == "&" and (not at or each[at - 1] == ","):
                changed += each[at + 1 : at + 2]
    stale = [name for name in known if name in changed or name.rpartition(">")[2].rpartition(".")[2] in changed]
    return {**known, **{name: partial(_variable) for name in stale}} if stale else known
