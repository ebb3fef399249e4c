"""Times queries on Linux and cold checks of other trees, in seconds and in R. `changes.py` has the checks of Linux.

    python benchmarks/speed.py LINUX [--runs N] [--only TEXT]
    python benchmarks/speed.py LINUX --trees TREE... [--against CHECKOUT]

The second form also times release 5cfe5c2 on each tree, or another checkout of kcslice. It needs Linux's /proc.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from measuring import KCSLICE, RELEASE, release, timed, yardstick

ROWS = (
    ("check --format json", "cold"),
    ("explain NFSD_V4=y", "warm"),
    ("implied BTRFS_FS=y", "warm"),
    ("count fs/ext4", "warm"),
    ("count fs/ext4", "cold"),
)


def measure(words, is_warm, linux, scratch, runs):
    """Return the median seconds and the peak megabytes."""
    cache = tempfile.mkdtemp(dir=scratch)

    def run(watch_memory=False):
        environment = {"XDG_CACHE_HOME": cache if is_warm else tempfile.mkdtemp(dir=scratch)}
        return timed([*KCSLICE, *words.split()], linux, environment, watch_memory)

    if is_warm:
        run()
    return statistics.median(run()[0] for _ in range(runs)), run(watch_memory=True)[1]


def on_linux(linux, only, runs, scratch, r):
    print("| Work | Seconds | In R | Peak MB |\n|---|---|---|---|")
    for words, cache in ROWS:
        if only in (name := f"`{words}`, {cache}"):
            seconds, peak = measure(words, cache == "warm", linux, scratch, runs)
            print(f"| {name} | {seconds:.2f} | {seconds / r:.2f} | {peak:.0f} |", flush=True)


def on_trees(trees, checkout, scratch, r):
    other = {"PYTHONPATH": str(checkout.resolve())} if checkout else release(scratch)
    print(f"| Tree | Seconds | In R | Of the time of {checkout or RELEASE} |\n|---|---|---|---|")
    for tree in trees:
        own, theirs = (
            timed([*KCSLICE, "check"], tree, environment | {"XDG_CACHE_HOME": tempfile.mkdtemp(dir=scratch)})[0]
            for environment in ({}, other)
        )
        print(f"| {tree.name} | {own:.1f} | {own / r:.2f} | {own / theirs:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", default="", help="only the rows with this in their name")
    parser.add_argument("--trees", type=Path, nargs="+", default=[], metavar="TREE")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    if arguments.against and not arguments.trees:
        parser.error("--against needs --trees")
    r = yardstick(arguments.linux)
    print(f"R = {r:.1f} s\n")
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.trees:
            on_trees(arguments.trees, arguments.against, scratch, r)
        else:
            on_linux(arguments.linux, arguments.only, arguments.runs, scratch, r)


if __name__ == "__main__":
    main()
