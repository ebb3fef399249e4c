"""Time and memory on a tree that is several times the size of Linux.

    python benchmarks/scale.py LINUX [--times 10] [--keep FOLDER] [--] [COMMAND...]

The tree holds so many copies of all that Linux sources, each in its own folder and with its own names. The copies share
the architecture and `MODULES`. The command, by default `check -j1`, runs on one copy and on all, with an empty cache.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from kcslice.workspace import Workspace

_WORD = re.compile(r'"(?:\\.|[^"\\\n])*"|\w+')
_SOURCE = re.compile(r'^(\s*source\s+")', re.MULTILINE)


def generate(linux: Path, root: Path, times: int) -> None:
    workspace = Workspace(linux)
    tree = workspace.tree
    names = tree.definitions.keys() - {tree.modules}
    for copy in range(times):
        for path, text in tree.texts.items():
            if copy:
                text = _WORD.sub(lambda word, copy=copy: f"C{copy}_{word[0]}" if word[0] in names else word[0], text)
                text = re.sub(rf"\b(config) {tree.modules}\b", rf"\1 C{copy}_{tree.modules}", text)
                text = re.sub(r"^\t(option )?modules$", "", text, flags=re.MULTILINE)
            target = root / f"copy{copy}" / path
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(_SOURCE.sub(rf"\1copy{copy}/", text), encoding="utf-8")
    for path in (*workspace.dialect.markers, *(f"arch/{arch}/Kconfig" for arch in workspace.arches)):
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).touch()
    shutil.copy(linux / "Makefile", root)
    (root / "Kconfig").write_text("".join(f'source "copy{copy}/Kconfig"\n' for copy in range(times)))


def measure(root: Path, command: list[str]) -> tuple[float, float]:
    """CPU seconds, and the peak of resident memory in MiB."""
    with tempfile.TemporaryDirectory() as cache:
        process = subprocess.Popen(
            [sys.executable, "-m", "kcslice", *command],
            cwd=root,
            env={**os.environ, "XDG_CACHE_HOME": cache},
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if (code := os.waitstatus_to_exitcode(status)) not in (0, 1):
        sys.exit(f"kcslice {' '.join(command)} ended with status {code} in {root}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("command", nargs="*", default=["check", "-j1"])
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the trees here, and use them again")
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = []
        for times in (1, arguments.times):
            root = (arguments.keep or Path(scratch)) / f"times{times}"
            if not root.exists():
                # A child starts with its parent's peak of memory, so this process must stay small.
                with ProcessPoolExecutor(1) as pool:
                    pool.submit(generate, arguments.linux, root, times).result()
            results.append(measure(root, arguments.command))
            print(f"{times:3} x Linux: {results[-1][0]:7.1f} s of CPU, {results[-1][1]:6.0f} MiB", flush=True)
    (seconds, memory), (more_seconds, more_memory) = results
    print(f"ratio: {more_seconds / seconds:.1f} in time, {more_memory / memory:.1f} in memory")


if __name__ == "__main__":
    main()
