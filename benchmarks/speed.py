"""Times whole `kcslice` processes on a Linux tree, against Y, the time of `make olddefconfig` in the same run.

    python benchmarks/speed.py LINUX [--runs N] [--only TEXT]

It needs Linux's /proc, git, and flex, bison and gcc for the kernel's own `conf`. It works on a copy of the tree.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import timed, yardstick

FIXTURE = Path(__file__).resolve().parent.parent / "fixtures" / "gadget"
DRIVER = "drivers/hwmon/Kconfig"
NEW_DRIVER = '\nconfig SENSORS_NEW\n\ttristate "A new sensor"\n\tdepends on I2C\n\tselect REGMAP_I2C\n'
# Name, arguments, the file with a staged change, warm cache, and the targets in Y and in megabytes.
ROWS = (
    ("check, all architectures, cold", ["check"], None, False, 8, 2000),
    ("check --format json (with hints), cold", ["check", "--format", "json"], None, False, 8, 2000),
    ("check --arch x86, cold", ["check", "--arch", "x86"], None, False, 3, 1000),
    ("check --staged, a driver changed, cold", ["check", "--staged"], DRIVER, False, 2, 1000),
    ("check --staged, a driver changed, warm", ["check", "--staged"], DRIVER, True, 1, 1000),
    ("check --staged, no Kconfig file changed", ["check", "--staged"], "drivers/hwmon/Makefile", False, 0.1, None),
    ("count fs/ext4, cold", ["count", "fs/ext4"], None, False, 1, 500),
    ("count fs/ext4, warm", ["count", "fs/ext4"], None, True, 0.5, 500),
    ("--help", ["--help"], None, False, 0.1, None),
    ("check on the sample tree", ["check", str(FIXTURE)], None, False, 0.1, None),
)


def git(root, *words):
    identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]
    subprocess.run(["git", *identity, *words], cwd=root, check=True, capture_output=True)


def measure(command, root, scratch, warm, runs):
    cache = tempfile.mkdtemp(dir=scratch)

    def run(watch_memory=False):
        environment = {"XDG_CACHE_HOME": cache if warm else tempfile.mkdtemp(dir=scratch)}
        return timed(command, root, environment, watch_memory)

    if warm:
        run()
    return statistics.median(run()[0] for _ in range(runs)), run(watch_memory=True)[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", default="", help="only the rows with this in their name")
    arguments = parser.parse_args()
    program = Path(sys.executable).with_name("kcslice")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(
            shutil.copytree(
                arguments.linux, Path(scratch) / "linux", symlinks=True, ignore=shutil.ignore_patterns(".git")
            )
        )
        for words in (["init"], ["add", "--force", "."], ["commit", "-m", "Base"]):
            git(root, *words)
        y = yardstick(root, Path(scratch) / "build", arguments.runs)
        print(
            f"Y = {y:.2f} s\n\n"
            "| Work | Seconds | In Y | Target | Peak MB | Target | Met |\n|---|---|---|---|---|---|---|"
        )
        for name, words, staged, warm, limit, memory_limit in ROWS:
            if arguments.only not in name:
                continue
            if staged:
                with open(root / staged, "a") as file:
                    file.write(NEW_DRIVER if staged == DRIVER else "\n")
                git(root, "add", staged)
            seconds, peak = measure([program, *words], root, scratch, warm, arguments.runs)
            git(root, "reset", "--hard")
            met = "yes" if seconds <= limit * y and peak <= (memory_limit or peak) else "no"
            print(
                f"| {name} | {seconds:.2f} | {seconds / y:.2f} | {limit} | {peak:.0f} | {memory_limit or ''} | {met} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
