"""Looks through folders for Kconfig files, whether or not anything sources them."""

import os
import re
from collections.abc import Iterator
from itertools import pairwise

from kcslice.skipped import SkipReason

TOP_NAMES = ("Kconfig", "Config.in", "Config.uk", "config.in", "Kconfig.in")
MAIN_MENU = re.compile(r"^[ \t]*mainmenu[ \t]+\S", re.MULTILINE)
OPTION = re.compile(r"^[ \t]*(?:menu)?config[ \t]+(\w+)[ \t]*(?:#.*)?$", re.MULTILINE)
KCONFIG_NAME = re.compile(
    r"(?!.*\.(?:[ch]|py|sh|rst|txt|md|mk|cmake|orig|rej|bak|old|swp)$|.*~$)(?:[Kk]config|[Cc]onfig\.(?:in|uk|src)|Config\.|.*\.[Kk]config$)"
)
UNSOURCED = SkipReason("not checked, since nothing sources it", "not checked, since nothing sources them")
_FOREIGN = frozenset(("node_modules", "__pycache__", "venv"))
_REFERENCE = re.compile(r"^(?:[ \t]*(?:depends on|select)|if)[ \t]+([^#\n]*)", re.MULTILINE)


def required_names(text: str) -> set[str]:
    """Return the names on the `depends on`, `select` and `if` lines of a Kconfig text."""
    lines = (re.sub(r'"[^"]*"|\$\(.*', "", line) for line in _REFERENCE.findall(text))
    return {name for line in lines for name in re.findall(r"\b[A-Z]\w+", line)}


def files_under(
    folder: str, depth: int | None = None, most_folders: int = 100_000, having: str = ""
) -> Iterator[tuple[str, str]]:
    """Yield each file's folder and name, the shallowest first, but not in hidden folders, links or a tool's tests."""
    queue = [(folder, 0)]
    for index, (here, level) in enumerate(queue):
        if index == most_folders:
            return
        try:
            with os.scandir(here) as listing:
                items = list(listing)
        except OSError:
            continue
        below = []
        for item in items:
            if not item.is_dir(follow_symlinks=False):
                if having in item.name:
                    yield here, item.name
            elif level != depth and item.name[0] != "." and item.name not in _FOREIGN:
                below.append(item.name)
        if "tests" in below and "config" in os.path.basename(here).lower():
            below.remove("tests")
        queue += [(os.path.join(here, name), level + 1) for name in sorted(below)]


def kconfig_files(folder: str, depth: int | None = None, most_folders: int = 100_000) -> Iterator[str]:
    """Yield the absolute paths of the files that are named like Kconfig files."""
    for here, name in files_under(folder, depth, most_folders, "onfig"):
        if KCONFIG_NAME.match(name):
            yield os.path.join(here, name)


def is_kconfig_file(path: str) -> bool:
    """Tell whether `kconfig_files` would find a file at this path from the root."""
    if "onfig" not in path:
        return False
    *folders, name = path.split("/")
    has_tests = any("config" in above.lower() and below == "tests" for above, below in pairwise(folders))
    return bool(KCONFIG_NAME.match(name)) and not has_tests and not any(f[0] == "." or f in _FOREIGN for f in folders)
