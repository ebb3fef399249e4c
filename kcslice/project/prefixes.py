"""Tells what stands before an option's name in the configuration files of a project that kcslice does not know."""

import logging
import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import chain

from kcslice.files import Files
from kcslice.project.changed_tools import added_lines
from kcslice.project.tools import tool_patches
from kcslice.reading.prefix import USUAL_PREFIX

_log = logging.getLogger(__name__)
_SAMPLES = ("*defconfig", ".config", "config*/*defconfig", "arch/*/configs/*defconfig")
_MOST_SAMPLES = 5
_LINE = re.compile(r"^(?:# )?(\w+)(?:=| is not set)", re.MULTILINE)
_IN_TOOL = re.compile(r"""#\s*define\s+CONFIG_\s+"(\w*)"|"# (\w*)%s is not set""")
_SETTING = re.compile(r"""(?:-D|^(?:export[ \t]+)?|\s)CONFIG_[ \t]*[:?]?=[ \t]*[\\"']*(\w*)""", re.MULTILINE)


def inferred_prefix(files: Files, tool: str, options: set[str]) -> str | None:
    """Ask the build, the tool and the configuration files in turn. Return None if none of them tells."""
    for name in ("Makefile", *sorted(files.glob(f"{tool}/Makefile*" if tool else "Makefile?*"))):
        if (found := _SETTING.search(files.text_or_empty(name))) and found.string[found.end() :][:1] != "$":
            _log.info("the prefix is '%s': %s says so", found[1], name)
            return found[1]
    sources = (files.text_or_empty(f"{tool}/{name}") for name in ("lkc.h", "confdata.c"))
    code = "".join(sources) if tool else added_lines(tool_patches(files), "lkc.h", "confdata.c")
    if (found := _IN_TOOL.search(code)) and (prefix := found[1] or found[2] or "") != USUAL_PREFIX:
        _log.info("the prefix is '%s': the tool says so", prefix)
        return prefix
    if options and 5 * sum(name.startswith(USUAL_PREFIX) for name in options) >= 4 * len(options):
        _log.info("the prefix is '': the options' own names start with %s", USUAL_PREFIX)
        return ""
    return prefix_in(files, list(chain.from_iterable(map(files.glob, _SAMPLES))), options)


def prefix_in(files: Files, paths: Sequence[str], options: Container[str]) -> str | None:
    """Return the prefix that most lines of these configuration files have, if any of them sets an option."""
    votes: Counter[str] = Counter({USUAL_PREFIX: 0})
    for name in chain.from_iterable(_LINE.findall(files.text_or_empty(path)) for path in paths[:_MOST_SAMPLES]):
        cuts = [0, *(index + 1 for index, letter in enumerate(name) if letter == "_")]
        votes.update([name[:cut] for cut in cuts if name[cut:] in options][:1])
    prefix, count = votes.most_common(1)[0]
    _log.info("the prefix is '%s': %s", prefix, f"{paths[0]} has it" if count else "nothing shows another")
    return prefix if count else None
