"""What stays of a dead block's key when its test is edited."""

import re

_DIRECTIVE = re.compile(r"#(\w+)([^#]*)")
_MACRO = re.compile(r"\b(?!defined\b)[A-Za-z_]\w*+(?!\s*\()")


def traits(key: tuple[str, str, str, str]) -> list[tuple[str, ...]]:
    """Return what a finding shares with those that an edit can turn it into: its file, and a macro that it tests.

    The subject of a dead block is the text of its conditional, down to its own directive. An `#else` has the macros of
    the branches before it, but is never taken for one of them.
    """
    rule, _, path, subject = key
    directives = _DIRECTIVE.findall(subject) if rule == "dead-block" else []
    is_else = bool(directives) and directives[-1][0] == "else"
    tests = " ".join(text for _, text in (directives if is_else else directives[-1:]))
    return [(path, "else" * is_else, macro) for macro in dict.fromkeys(_MACRO.findall(tests))]
