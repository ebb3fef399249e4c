"""Tells what stands before an option's name in the configuration files of a project that kcslice does not know."""

import logging
import re
from collections import Counter
from itertools import chain

from kcslice.files import Files
from kcslice.reading.prefix import USUAL_PREFIX

_log = logging.getLogger(__name__)
_SAMPLES = ("*defconfig", ".config", "config*/*defconfig", "arch/*/configs/*defconfig")
_MOST_SAMPLES = 5
_LINE = re.compile(r"^(?:# )?(\w+)(?:=| is not set)", re.MULTILINE)
_SETTING = re.compile(r"""(?:-D|^(?:export[ \t]+)?|\s)CONFIG_[ \t]*[:?]?=[ \t]*[\\"']*(\w*)""", re.MULTILINE)


def inferred_prefix(files: Files, tool: str, options: set[str]) -> str:
    """From how the build sets up its tool, or else from the tree's own configuration files."""
    for name in ("Makefile", *(f"{tool}/{name}" for name in ("Makefile", "Makefile.am") if tool)):
        if (found := _SETTING.search(files.text_or_empty(name))) and found.string[found.end() :][:1] != "$":
            _log.info("the prefix is '%s': %s says so", found[1], name)
            return found[1]
    votes: Counter[str] = Counter({USUAL_PREFIX: 0})
    samples = list(chain.from_iterable(map(files.glob, _SAMPLES)))[:_MOST_SAMPLES]
    for name in chain.from_iterable(_LINE.findall(files.text_or_empty(path)) for path in samples):
        cuts = [0, *(index + 1 for index, letter in enumerate(name) if letter == "_")]
        votes.update([name[:cut] for cut in cuts if name[cut:] in options][:1])
    prefix, count = votes.most_common(1)[0]
    _log.info("the prefix is '%s': %s", prefix, f"{samples[0]} has it" if count else "nothing shows another")
    return prefix
