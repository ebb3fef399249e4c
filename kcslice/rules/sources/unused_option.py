"""An option that changes nothing."""

import fnmatch
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.summaries import is_configuration
from kcslice.reading.kconfig.model import OPTIONS, REVERSE
from kcslice.reading.snapshot import is_host_path, is_makefile
from kcslice.rules.sources._rule import SourceRule


class _Patterns:
    """Holds names with `*` under their longest fixed part, so that few are tried on each option."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._by_part: dict[str, list[str]] = {}
        for pattern in patterns:
            self._by_part.setdefault(max(pattern.split("*"), key=len), []).append(pattern)
        self._lengths = set(map(len, self._by_part))

    def match(self, name: str) -> bool:
        parts = {name[at : at + length] for length in self._lengths for at in range(len(name) - length + 1)}
        return any(fnmatch.fnmatchcase(name, pattern) for part in parts for pattern in self._by_part.get(part, ()))


def check(sources: Sources, paths: Sequence[str]) -> Iterator[Claim]:
    tree, index = sources.tree, sources.code.index
    if index is None or tree.open or tree.dialect.foreign_names:
        return
    used = set("".join([summary.mentions for summary in index.summaries.values()]).split())
    # A pattern with no word of its own, like that of a macro which takes any option, is matched by its callers' words.
    pasted = [name for name in used if "*" in name and name.strip("*_") not in ("", "MODULE")]
    phased = {name[1:] for name in pasted if name.count("*") == 1 and name[0] == "*" and name[1] != "_"}
    patterns = _Patterns(name for name in pasted if name[1:] not in phased)
    for entry in tree.entries:
        for line in (*entry.depends, *entry.properties):
            used.update(line.names)
            if line.kind in REVERSE:
                used.add(entry.name)
    used.update(tree.choices, [tree.modules or ""], _words_in_tables(sources))
    for entry in tree.entries_under(paths):
        name = entry.name
        if entry.kind in OPTIONS and name and name not in used and entry.arches & sources.analysis.focus:
            used.add(name)
            ends = (name[at:] for at in range(len(name)) if not at or name[at - 1] == "_")
            if (
                name + "_MODULE" not in used
                and phased.isdisjoint(ends)
                and not patterns.match(name)
                and not entry.flags
            ):
                details = partial(_details, name)
                yield sources.analysis.claim(RULE.name, name, tree.definitions[name][:1], details, is_hint=True)


def _words_in_tables(sources: Sources) -> Iterator[str]:
    """A build may make code from a table that names options without their prefix, as it does from `mach-types`."""
    snapshot = sources.code.snapshot
    for path in (path for path in snapshot.paths if "." not in path.rpartition("/")[2]):
        if not (path in sources.tree.texts or is_host_path(path) or is_makefile(path) or is_configuration(path)):
            yield from (snapshot.text(path) or "").split()


def _details(name: str) -> Details:
    return Details(severity="hint", at=name, message=f"nothing uses {name}")


RULE = SourceRule(
    name="unused-option",
    severity="hint",
    summary="An option that no file uses",
    of_options=check,
    manual="""
An option that selects nothing, that no Kconfig line reads, and whose name stands in no Makefile, source, script or
configuration file of the tree. Being selected is no use. A name that may be pasted together, as in `CONFIG_$(CHIP)_DMA`
or `CONFIG_BANK_##n`, counts as used. So does a member of a choice, and a bare name in a file without a suffix, such as
ARM's table `mach-types`. The rule runs on folders, with `--include sources`, and not on trees with absent files.

```kconfig wrong
config FAST_BOOT
	bool "Fast boot"
```

```kconfig right
config FAST_BOOT
	bool "Fast boot"
	select SMP
```
""",
)
