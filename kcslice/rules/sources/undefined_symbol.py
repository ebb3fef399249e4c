"""A name in a Makefile or in a condition of C that nothing defines."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Fix
from kcslice.analysis.sources.sources import Sources
from kcslice.analysis.sources.undefined_names import undefined_names
from kcslice.analysis.wording import prefix_advice
from kcslice.builds.code import Source
from kcslice.reading.kconfig.model import Place
from kcslice.rules.sources._rule import SourceRule

_SHORT = 3


def in_code(sources: Sources, source: Source) -> Iterator[Claim]:
    return (_claim(sources, *found) for found in undefined_names(sources, source))


def in_makefile(sources: Sources, path: str) -> Iterator[Claim]:
    code, text, prefix = sources.code, sources.lines, sources.code.spelling.prefix
    for written, place, phased_prefix, names_list in text.uses(path):
        name = written.removeprefix(prefix)
        if phased_prefix:
            if phased_prefix == prefix and code.spelling.phases and sources.is_undefined_in_all_phases(written):
                yield _claim(sources, place, written, written)
        elif name != written:
            if name and sources.is_undefined(name):
                yield _claim(sources, place, written, name)
        elif names_list and name in sources.tree.definitions and not _is_variable(sources, name, path):
            yield _claim(sources, place, written, name, lacks_prefix=True)


def _is_variable(sources: Sources, name: str, path: str) -> bool:
    return any(sources.lines.sets(name, each) for each in (path, *sources.code.snapshot.makefiles))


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
    advice = prefix_advice(sources.tree, name)
    return Details(
        severity="hint" if is_hint else "warning",
        place=place,
        message=message,
        headline=message,
        help=f"did you mean {near}?" if near else advice,
        cause=sources.code.spelling.prefix + name if advice else "",
        cause_rule="odd-entry" if advice else "",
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
name without its prefix is reported too, unless it is defined as a macro or a variable somewhere, or the file never uses
the prefix and defines other such names for itself. When a change removes an option, `--staged` and `--since` report
every use that is left outside comments. If the change renames the option, they suggest its new name, and never another.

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
