"""A name in a Makefile or in a condition of C that nothing defines."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Fix
from kcslice.analysis.sources.places import place_at
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.sources.undefined_names import undefined_names
from kcslice.analysis.wording import prefix_advice
from kcslice.builds.code import Source
from kcslice.reading.kconfig.model import Place
from kcslice.rules.sources._rule import SourceRule

_MAKE_COMMENT = re.compile(r"(?<!\\)#(?:\\\n|.)*")
_MAKE_USE = re.compile(r"\$[({](\w+)[)}:]|\bifn?def[ \t]+(\w+)(?![\w$])")
_SHORT = 3
_LIST = re.compile(r"\w(?<!flags)-$")
"""What stands before an option in the name of a list. One of flags may well be meant for the command line."""
_PHASED = re.compile(r"(\w+?)\$\((?:PHASE_|XPL_|SPL_|SPL_TPL_)\)(\w+)(?![\w$])")


def in_code(sources: Sources, source: Source) -> Iterator[Claim]:
    return (_claim(sources, *found) for found in undefined_names(sources, source))


def in_makefile(sources: Sources, path: str) -> Iterator[Claim]:
    code, defined = sources.code, sources.tree.definitions
    prefix = code.spelling.prefix
    text = _MAKE_COMMENT.sub(lambda found: re.sub(".", " ", found[0]), code.snapshot.text(path) or "")
    for found in _MAKE_USE.finditer(text):
        written, group = found[1] or found[2], 1 if found[1] else 2
        name = written.removeprefix(prefix)
        if name != written and name and sources.is_undefined(name):
            yield _claim(sources, place_at(path, text, *found.span(group)), written, name)
        elif name == written and name in defined and _LIST.search(text, max(0, found.start() - 9), found.start()):
            assignment = re.compile(rf"\b{name}\s*[:+?!]?=")
            if not any(assignment.search(code.snapshot.text(each) or "") for each in (path, *code.snapshot.makefiles)):
                yield _claim(sources, place_at(path, text, *found.span(group)), written, name, lacks_prefix=True)
    for found in _PHASED.finditer(text) if code.spelling.phases else ():
        if found[1] == prefix and sources.is_undefined_in_all_phases(found[2]):
            yield _claim(sources, place_at(path, text, *found.span(2)), found[2], found[2])


def _claim(sources: Sources, place: Place, written: str, name: str, lacks_prefix: bool = False) -> Claim:
    is_open = sources.tree.open or sources.tree.dialect.foreign_names
    is_hint = is_open and not lacks_prefix and name not in sources.analysis.speller.former
    details = partial(_details, sources, place, written, name, lacks_prefix, is_hint)
    return sources.claim(RULE.name, name, place.path, place.line, written, details, is_hint)


def _details(sources: Sources, place: Place, written: str, name: str, lacks_prefix: bool, is_hint: bool) -> Details:
    if lacks_prefix:
        near, message = sources.code.spelling.prefix + name, f"{name} is defined nowhere; the option lacks its prefix"
    else:
        near = written.removesuffix(name) + meant if (meant := _meant_by(sources, name)) else ""
        message = f"{written} is defined nowhere" + (", unless in a file that is absent" if is_hint else "")
    return Details(
        severity="hint" if is_hint else "warning",
        place=place,
        message=message,
        headline=message,
        help=f"did you mean {near}?" if near else prefix_advice(sources.tree, name),
        fix=Fix(f"Change to {near}", place.line, place.column, place.line, place.end_column, near) if near else None,
    )


def _meant_by(sources: Sources, name: str) -> str:
    speller = sources.analysis.speller
    for stem, suffix in ((name, ""), (name.removesuffix("_MODULE"), "_MODULE")):
        if stem in speller.former:
            return speller.former[stem] and speller.former[stem] + suffix
    # Code that was taken from another project names its options, and among short names any is near another.
    if (near := speller.slip(name)) and len(name) > _SHORT:
        return near
    near = speller.suggest(name, "")
    return near if near in sources.tree.definitions and sorted(near) == sorted(name.upper()) else ""


RULE = SourceRule(
    name="undefined-symbol",
    severity="warning",
    summary="A name in a Makefile or a C condition that nothing defines",
    milder="hint where files are absent",
    in_code=in_code,
    in_makefile=in_makefile,
    manual="""
A `CONFIG_` name that a Makefile reads, or that C tests in an `#if` or with `IS_ENABLED` and its kin, although no
Kconfig file, `#define`, `-D` flag or assignment in the tree defines it. The finding suggests a near name. An option's
name without its prefix is reported too, unless it is defined as a macro or a variable somewhere. When a change removes
an option, `--staged` and `--since` report every use that is left outside comments. If the change renames the option,
they suggest its new name, and never another.

```c wrong
#ifdef CONFIG_SPM
int cpus;
#endif
```

```c right
#ifdef CONFIG_SMP
int cpus;
#endif
```
""",
)
