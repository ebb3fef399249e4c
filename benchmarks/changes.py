"""Times checks of changes, in seconds and in R: the time in which release 5cfe5c2 checks Linux from an empty cache.

    python benchmarks/changes.py LINUX U_BOOT [--only TEXT] [--runs N] [--release]
    python benchmarks/changes.py LINUX --replay REPOSITORY COUNT

LINUX and U_BOOT are git checkouts, and are left alone. The first form prints a table of changes, with `--release` also
for that release. The second checks the last COUNT commits that touch configuration in turn, as a hook would.
"Warm" is after a whole check of the parent. Link errors are left out.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from measuring import KCSLICE, clone, git, release, timed, yardstick

from kcslice.rules.catalogue import names_of
from kcslice.rules.rule import Kind

LINK_RULES = ",".join(names_of(Kind.LINKS))
ALL_KINDS = "check --include configs,sources"
STAGED = "check --staged"
CONFIGURATION = ("*Kconfig*", "*Makefile*", "*defconfig")
_SETTLING_SECONDS = 2.1
"""kcslice does not trust the time stamp of a file that is younger."""


def appended(path, text):
    return lambda root: (root / path).write_text((root / path).read_text() + text)


def replaced(path, pattern, text):
    def edit(root):
        new, count = re.subn(pattern, text, (root / path).read_text(), count=1)
        assert count, path
        (root / path).write_text(new)

    return edit


def without_moxart(root):
    path = git(root, "grep", "-l", "^[a-z]*config ARCH_MOXART", "--", "arch/arm").strip()
    replaced(path, r"(?m)^(menu)?config ARCH_MOXART\n(\t.*\n|\n)*", "")(root)


class Row(NamedTuple):
    name: str
    tree: str
    change: Callable | str | None
    """An edit, or a commit to make again on top of its parent."""
    words: str = STAGED
    warm_up: str = ALL_KINDS
    """Empty for a cold run."""
    target: float | None = None


SPI = appended("drivers/misc/Kconfig", '\nconfig NEW_ON_SPI\n\ttristate "New"\n\tselect SPI_MASTER\n')
DRIVER = '\nconfig SENSORS_NEW\n\ttristate "A new sensor"\n\tdepends on HWMON && I2C\n\tselect REGMAP_I2C\n'
DEPENDENCY = replaced("fs/btrfs/Kconfig", r"(config BTRFS_FS\n.*\n)", r"\1\tdepends on MMU\n")
ROWS = (
    Row("U-Boot, a new board, warm", "u-boot", "98b59e181d", target=1),
    Row("U-Boot, one new `select`, warm", "u-boot", "b452e82883", target=0.5),
    Row("Linux, the entry `ARCH_MOXART` deleted, warm", "linux", without_moxart, target=1.2),
    Row("Linux, a new option that selects `SPI_MASTER`, warm", "linux", SPI, target=0.4),
    Row("The same with `check`", "linux", SPI, "check", target=0.4),
    Row("Linux's Kconfig files, a new dependency of a file system, cold", "kconfig", DEPENDENCY, STAGED, "", 0.5),
    Row("Linux, an ordinary driver's entry, warm", "linux", appended("drivers/hwmon/Kconfig", DRIVER)),
    Row("Linux, `check`, nothing changed", "linux", None, "check"),
    Row("Linux, `check`, cold", "linux", None, "check", "", 1),
    Row("Linux, `check --include sources`, cold", "linux", None, "check --include sources", "", 3.5),
    Row("Linux, `check --include configs,sources`, cold", "linux", None, ALL_KINDS, ""),
    Row("Linux, the entry `ARCH_MOXART` deleted, cold", "linux", without_moxart, STAGED, ""),
    Row("U-Boot, `check --include configs,sources`, cold", "u-boot", None, ALL_KINDS, ""),
    Row("U-Boot, a new board, cold", "u-boot", "98b59e181d", STAGED, ""),
)


def arguments_for(words, environment):
    """Leave out every rule for links, or they would still be read. The release has none."""
    ignored = [] if "PYTHONPATH" in environment else ["--ignore", LINK_RULES]
    return [*KCSLICE, *words.split(), *ignored]


def measure(row, root, scratch, runs, environment, warmed):
    """Return the median seconds and the peak megabytes. `warmed` keeps the caches of whole checks among rows."""
    head = git(root, "rev-parse", "HEAD").strip()
    if isinstance(row.change, str):
        git(root, "checkout", "-q", "--detach", f"{row.change}^")
    key = root, row.change if isinstance(row.change, str) else "", "PYTHONPATH" in environment
    if row.warm_up:
        time.sleep(_SETTLING_SECONDS)
        cache = warmed.setdefault(key, tempfile.mkdtemp(dir=scratch))
        timed(arguments_for(row.warm_up, environment), root, environment | {"XDG_CACHE_HOME": cache})
    if isinstance(row.change, str):
        git(root, "read-tree", "-u", "--reset", row.change)
    elif row.change:
        row.change(root)
        git(root, "add", "--update")
    time.sleep(_SETTLING_SECONDS)

    def run(watch_memory=False):
        with tempfile.TemporaryDirectory(dir=scratch) as cache:
            if row.warm_up:
                shutil.copytree(warmed[key], cache, dirs_exist_ok=True)
            command = arguments_for(row.words, environment)
            return timed(command, root, environment | {"XDG_CACHE_HOME": cache}, watch_memory)

    seconds = statistics.median(run()[0] for _ in range(runs))
    peak = run(watch_memory=True)[1] if row.change is None else 0
    git(root, "reset", "-q", "--hard", head)
    return seconds, peak


def kconfig_files(linux, root):
    """Return a checkout of nothing but what the kernel's configuration needs."""
    patterns = ("*Kconfig*", "scripts", "*Makefile", "*defconfig", "*Kbuild")
    root.mkdir()
    archive = subprocess.run(["git", "archive", "HEAD", *patterns], cwd=linux, check=True, capture_output=True)
    subprocess.run(["tar", "-x"], cwd=root, input=archive.stdout, check=True)
    for words in (["init"], ["add", "--force", "."], ["commit", "-m", "Base"]):
        git(root, *words)
    return root


def table(arguments, scratch, r):
    makers = {
        "linux": lambda: clone(arguments.linux, scratch / "linux"),
        "u-boot": lambda: clone(arguments.u_boot, scratch / "u-boot"),
        "kconfig": lambda: kconfig_files(arguments.linux, scratch / "kconfig"),
    }
    roots, warmed = {}, {}
    environments = [{}, release(scratch)] if arguments.release else [{}]
    print("| Work | Seconds | In R | Target | Peak MB |" + " 5cfe5c2: seconds | Peak MB |" * arguments.release)
    print("|---" * (5 + 2 * arguments.release) + "|")
    for row in (row for row in ROWS if re.search(arguments.only, row.name)):
        root = roots[row.tree] = roots.get(row.tree) or makers[row.tree]()
        (seconds, peak), *others = (measure(row, root, scratch, arguments.runs, e, warmed) for e in environments)
        earlier = "".join(f" {then:.1f} | {f'{top:.0f}' if top else ''} |" for then, top in others)
        cells = row.name, f"{seconds:.1f}", f"{seconds / r:.2f}", row.target or "", f"{peak:.0f}" if peak else ""
        print("| " + " | ".join(map(str, cells)) + " |" + earlier, flush=True)


def replay(repository, count, scratch, r):
    root, environment, times = clone(repository, scratch / "replay"), {"XDG_CACHE_HOME": str(scratch / "cache")}, []
    commits = git(root, "rev-list", "--no-merges", "--topo-order", f"-{count}", "HEAD", "--", *CONFIGURATION).split()
    for commit in reversed(commits):
        git(root, "checkout", "-q", "--force", "--detach", f"{commit}^")
        time.sleep(_SETTLING_SECONDS)
        timed(arguments_for(ALL_KINDS, environment), root, environment)
        git(root, "read-tree", "-u", "--reset", commit)
        times.append((timed(arguments_for(STAGED, environment), root, environment)[0], commit[:10]))
    times.sort()
    print("| Commits | Median | 90th percentile | Worst |\n|---|---|---|---|")
    figures = (statistics.median(t for t, _ in times), times[(len(times) * 9 - 1) // 10][0], times[-1][0])
    print(f"| {count} | " + " | ".join(f"{t:.1f} s, {t / r:.2f} R" for t in figures) + f" ({times[-1][1]}) |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("u_boot", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", default="", help="only the rows whose name matches this pattern")
    parser.add_argument("--release", action="store_true", help="also time release 5cfe5c2")
    parser.add_argument("--replay", nargs=2, metavar=("REPOSITORY", "COUNT"))
    arguments = parser.parse_args()
    if not (arguments.u_boot or arguments.replay):
        parser.error("name U-Boot's checkout, or use --replay")
    with tempfile.TemporaryDirectory() as scratch:
        r = yardstick(arguments.linux, arguments.runs)
        print(f"R = {r:.1f} s\n", file=sys.stderr)
        if arguments.replay:
            replay(Path(arguments.replay[0]), int(arguments.replay[1]), Path(scratch), r)
        else:
            table(arguments, Path(scratch), r)


if __name__ == "__main__":
    main()
