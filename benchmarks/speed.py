"""Times whole `kcslice` processes on a Linux tree, in K: the time in which stock kconfiglib only reads it.

    python benchmarks/speed.py LINUX [--runs N] [--only TEXT]
    python benchmarks/speed.py LINUX --against CHECKOUT --trees TREE...

The second form times cold checks of other trees, here and with another checkout of kcslice. It needs Linux's /proc and
git, and works on hard links to the tree.
"""

import argparse
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from measuring import timed, yardstick

KCSLICE = [sys.executable, "-m", "kcslice"]
DRIVER = '\nconfig SENSORS_NEW{}\n\ttristate "A new sensor"\n'
ON_I2C = DRIVER + "\tdepends on HWMON && I2C\n\tselect REGMAP_I2C\n"
NUMBERS = itertools.count()


class Row(NamedTuple):
    name: str
    words: str
    is_warm: bool = True
    path: str = ""
    """The file that gains `text`, anew before each run."""
    text: str = ""


ROWS = (
    Row("`check`, cold", "check", is_warm=False),
    Row("`check --format json`, with hints, cold", "check --format json", is_warm=False),
    Row("`check`, nothing changed", "check"),
    Row("`check` after one file's edit", "check", True, "drivers/hwmon/Kconfig", ON_I2C),
    Row("`--staged`, an ordinary driver", "check --staged", True, "drivers/hwmon/Kconfig", ON_I2C),
    Row(
        "`--staged`, a driver that selects a bus",
        "check --staged",
        True,
        "drivers/hwmon/Kconfig",
        DRIVER + "\tselect I2C\n",
    ),
    Row("`--staged`, C without a condition", "check --staged", True, "drivers/hwmon/lm75.c", "int added{};\n"),
    Row("`explain NFSD_V4=y`", "explain NFSD_V4=y"),
    Row("`implied BTRFS_FS=y`", "implied BTRFS_FS=y"),
    Row("`count fs/ext4`", "count fs/ext4"),
    Row("`count fs/ext4`, cold", "count fs/ext4", is_warm=False),
)


def git(root, *words):
    identity = [
        "-c",
        "user.name=benchmark",
        "-c",
        "core.compression=0",
        "-c",
        "gc.auto=0",
        "-c",
        "user.email=benchmark@example.invalid",
    ]
    subprocess.run(["git", *identity, *words], cwd=root, check=True, capture_output=True)


def measure(row, root, scratch, runs):
    """The median seconds, and the peak megabytes."""
    cache = tempfile.mkdtemp(dir=scratch)
    original = (root / row.path).read_text() if row.path else ""

    def write(text):
        (root / row.path).unlink()  # It is a link to the user's file.
        (root / row.path).write_text(text)
        git(root, "add", "--force", row.path)

    def run(watch_memory=False):
        if row.path:
            write(original + row.text.format(next(NUMBERS)))
        environment = {"XDG_CACHE_HOME": cache if row.is_warm else tempfile.mkdtemp(dir=scratch)}
        return timed([*KCSLICE, *row.words.split()], root, environment, watch_memory)

    if row.is_warm:
        run()
    result = statistics.median(run()[0] for _ in range(runs)), run(watch_memory=True)[1]
    if row.path:
        write(original)
    return result


def on_linux(linux, k, only, runs):
    with tempfile.TemporaryDirectory(dir=linux.parent) as scratch:
        root = Path(scratch) / "linux"
        shutil.copytree(linux, root, symlinks=True, ignore=shutil.ignore_patterns(".git"), copy_function=os.link)
        for words in (["init"], ["add", "--force", "."], ["commit", "-m", "Base"]):
            git(root, *words)
        os.sync()  # Or the first runs would compete with the writing of the repository.
        print("| Work | Seconds | In K | Peak MB |\n|---|---|---|---|")
        for row in ROWS:
            if only in row.name:
                seconds, peak = measure(row, root, scratch, runs)
                print(f"| {row.name} | {seconds:.2f} | {seconds / k:.1f} | {peak:.0f} |", flush=True)


def on_trees(trees, other, k):
    print("| Tree | Seconds | In K | Of the other checkout's time |\n|---|---|---|---|")
    for tree in trees:
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            own = timed([*KCSLICE, "check"], tree, {"XDG_CACHE_HOME": first})[0]
            theirs = timed([*KCSLICE, "check"], tree, {"XDG_CACHE_HOME": second, "PYTHONPATH": str(other.resolve())})[0]
        print(f"| {tree.name} | {own:.1f} | {own / k:.1f} | {own / theirs:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", default="", help="only the rows with this in their name")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--trees", type=Path, nargs="+", default=[], metavar="TREE")
    arguments = parser.parse_args()
    k = yardstick(arguments.linux)
    print(f"K = {k:.2f} s\n")
    if arguments.against:
        on_trees(arguments.trees, arguments.against, k)
    else:
        on_linux(arguments.linux.resolve(), k, arguments.only, arguments.runs)


if __name__ == "__main__":
    main()
