"""A source that no Makefile lists and no file includes."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.links.gaps import Gaps
from kcslice.reading.conditions import NEVER
from kcslice.reading.kconfig.model import Place
from kcslice.reading.snapshot import folder_of, is_makefile
from kcslice.rules.links._rule import LinkRule


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    links, program = gaps.links, gaps.links.program
    if not path.endswith(".c") or program.listings(path) or program.on_own_arch(path) == NEVER:
        return
    snapshot, folder, name = program.code.snapshot, folder_of(path), path.rpartition("/")[2]
    start = "" if folder == "." else folder + "/"
    makefile = next(
        (start + each for each in ("Kbuild", "Makefile") if start + each in program.code.build.entrances), ""
    )
    if not makefile or name in program.source_includers or any(way != NEVER for way in program.code.build.built(path)):
        return
    # A header may include it, and a Makefile may build it by a rule that was not understood.
    above = [folder]
    while above[-1] != ".":
        above.append(folder_of(above[-1]))
    near = [
        f"{each}/{file}".removeprefix("./") for each in above for file in snapshot.folders[each] if is_makefile(file)
    ]
    near += [start + file for file in snapshot.folders[folder] if file.endswith(".h")]
    written = re.compile(rf"(?<![\w-]){re.escape(name[:-2])}(?![\w-])")
    if "wildcard" in (snapshot.text(makefile) or ""):
        return
    texts = ((each, snapshot.text(each) or "") for each in near)
    if any(written.search(text) if is_makefile(each) else name in text for each, text in texts):
        return
    if not re.search(r"\bmain\s*\(", program.text(path)):
        arch = program.arch_of(path)
        arches = links.analysis.focus & (1 << links.tree.arches.index(arch) if arch in links.tree.arches else -1)
        yield Claim(RULE.name, "", path, 1, "", arches, partial(_details, path, makefile))


def _details(path: str, makefile: str) -> Details:
    name = path.rpartition("/")[2]
    return Details(
        severity="warning",
        place=Place(path, 1),
        message=f"{name} is never built: no Makefile lists it, and no file includes it",
        help=f"list {name[:-2]}.o in {makefile}, or remove the file",
    )


RULE = LinkRule(
    name="unlisted-source",
    severity="warning",
    summary="A C file that no Makefile lists and no file includes",
    check=check,
    manual="""
A C file lies in a folder that Kbuild enters, but no Makefile above it has its name and no file includes it. Mostly a
new file's line was forgotten. Programs with a `main` are left alone.

```make wrong
obj-$(CONFIG_CARD) += card.o
```

```make right
obj-$(CONFIG_CARD) += card.o mixer.o
```
""",
)
