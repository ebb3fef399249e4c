"""Times the search for link errors in Linux, in seconds and in R.

Usage: python benchmarks/links.py LINUX [--only TEXT], where LINUX is a git checkout that is left alone.
"""

import argparse
import re
import resource
import tempfile
import time
from pathlib import Path

from measuring import KCSLICE, clone, git, timed, yardstick

ENTRY = '\nconfig SENSORS_NEW\n\ttristate "A new sensor"\n\tdepends on HWMON && I2C\n\tselect REGMAP_I2C\n'
WHOLE = "check --include links"
_SETTLING_SECONDS = 2.1


def add_driver(root):
    """The driver is a copy of a real one."""
    folder = root / "drivers" / "hwmon"
    (folder / "new.c").write_text((folder / "tmp102.c").read_text())
    for name, text in (("Kconfig", ENTRY), ("Makefile", "obj-$(CONFIG_SENSORS_NEW) += new.o\n")):
        (folder / name).write_text((folder / name).read_text() + text)


def edit_function(root):
    path = root / "drivers" / "hwmon" / "tmp102.c"
    path.write_text(path.read_text().replace("return 0;", "return 0 + 0;", 1))


ROWS = (
    ("One architecture, cold", f"{WHOLE} --arch x86", "one", None),
    ("All architectures, cold", WHOLE, "all", None),
    ("All architectures, nothing changed", WHOLE, "all", None),
    ("A commit that adds a driver, cold", "check --staged", "commit", add_driver),
    ("A commit that adds a driver, warm", "check --staged", "commit", add_driver),
    ("A commit to C that brings no new name", "check --staged", "commit", edit_function),
)
"""Rows with the same third field share a cache."""


def processor_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("linux", type=Path)
    parser.add_argument("--only", default="", help="only the rows whose name matches this pattern")
    given = parser.parse_args()
    r = yardstick(given.linux, 3)
    print(f"R = {r:.1f} s\n\n| Work | Seconds | In R | Processor seconds | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        root = clone(given.linux, Path(scratch) / "linux")
        for name, words, cache, change in (row for row in ROWS if re.search(given.only, row[0])):
            if change:
                change(root)
                git(root, "add", "--force", "drivers/hwmon")
            time.sleep(_SETTLING_SECONDS)
            before, environment = processor_seconds(), {"XDG_CACHE_HOME": f"{scratch}/{cache}"}
            seconds, peak = timed([*KCSLICE, *words.split()], root, environment, watch_memory="cold" in name)
            cells = (
                name,
                f"{seconds:.1f}",
                f"{seconds / r:.2f}",
                f"{processor_seconds() - before:.1f}",
                round(peak) or "",
            )
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)
            git(root, "reset", "-q", "--hard")


if __name__ == "__main__":
    main()
