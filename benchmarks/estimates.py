"""Measures `count --estimate` on the folders of some trees, and prints Markdown.

    python benchmarks/estimates.py LINUX [TREE...] [--all] [--sample N] [--seed S] [--verbose]

The folders are those of Linux down to depth two, on x86, and those of the other trees at depth one. By default it takes
the hardest few and a seeded sample of the rest. A time is the CPU time of reading the tree without a cache, building
the formula and answering. Where the answer is exact, the estimator runs once more without the compiler.
"""

import argparse
import gc
import importlib
import math
import os
import random
import statistics
import sys
import tempfile
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from compiler_runs import cpu_seconds, head, row, run
from measuring import yardstick

from kcslice import Settings, Workspace
from kcslice.ddnnf.estimation.aim import Aim
from kcslice.logic.budget import DEFAULT_BUDGET
from kcslice.queries.formulas import Count

HARDEST = ("drivers/gpu", "drivers/gpu/drm", "sound/soc", "crypto")
SLOW_TO_COUNT = ("crypto", "fs")
LIMIT = 60
QUICK_SECONDS = 8


@dataclass
class Answer:
    """The numbers are decimal logarithms."""

    at_least: float
    estimate: float
    low: float
    high: float
    is_rough: bool
    is_exact: bool


def logarithms(found):
    numbers = found.at_least, found.estimate, found.low, found.high
    return [*map(math.log10, numbers), found.is_rough, found.at_least == found.high]


def ask(workspace, folder):
    """In a process of its own. The seconds are those of the first answer alone."""
    from kcslice.ddnnf.estimation.race import race

    started = cpu_seconds()
    formula = workspace.formula([folder])
    found = formula.estimate()
    result = {"seconds": cpu_seconds() - started, "options": len(formula.options)}
    if not isinstance(found, Count):
        result["answer"] = logarithms(found)
        if folder not in SLOW_TO_COUNT:
            return result
        found = formula.count()
    alone = deque(race(formula.cnf, [], Aim.ESTIMATE_ONLY, 0, DEFAULT_BUDGET, None), maxlen=1).pop()
    checks = {"above": alone.at_least > found.count, "held": alone.low <= found.count <= alone.high}
    return result | checks | {"count": math.log10(found.count), "alone": logarithms(alone)}


def folders_of(workspace, depth):
    paths = {Path(entry.path) for entry in workspace.tree.entries_under(["."]) if entry.arches & workspace.focus}
    inside = (folder for path in paths if not path.is_absolute() for folder in path.parents if ".." not in folder.parts)
    return sorted({folder.as_posix() for folder in inside if 0 < len(folder.parts) <= depth})


def measure(root, is_linux, options):
    """Yield each folder's name, its seconds, its run and what that found."""
    started = cpu_seconds()
    workspace = Workspace(root, Settings(arch=("x86",) if is_linux else ()))
    folders = folders_of(workspace, 2 if is_linux else 1)
    reading = cpu_seconds() - started
    if not options.all:
        number = options.sample if is_linux else max(1, options.sample // 10)
        folders = random.Random(options.seed).sample(folders, min(number, len(folders)))
    gc.freeze()
    for folder in dict.fromkeys([*folders, *(HARDEST if is_linux else ())]):
        done = run(LIMIT, ask, workspace, folder)
        found = done.answer or {}
        if options.verbose:
            print(root.name, folder, f"{reading:.2f} {done.megabytes:.0f}", found, file=sys.stderr, flush=True)
        yield f"{root.name}: `{folder}`", reading + found.get("seconds", math.inf), done, found


def report(results, r):
    head("Folder without a quick count", "Options", "At least", "Estimate", "Interval", "Seconds", "MB")
    for name, time, done, found in results:
        if "answer" in found:
            answer = Answer(*found["answer"])
            interval = "rough" if answer.is_rough else f"10^{answer.low:.2f} to 10^{answer.high:.2f}"
            numbers = f"10^{answer.at_least:.2f}", f"10^{answer.estimate:.2f}", interval
            row(name, found["options"], *numbers, f"{time:.1f}", f"{done.megabytes:.0f}")
        elif not done.ended:
            row(name, "", "", "", "", f"no answer in {LIMIT} s", f"{done.megabytes:.0f}")
    counted = [(found, Answer(*found["alone"])) for *_, found in results if "alone" in found]
    sampled = [(found, alone) for found, alone in counted if not alone.is_exact]
    times = [time for _, time, _, _ in results]

    def close(pairs):
        return f"{sum(abs(alone.estimate - found['count']) <= math.log10(2) for found, alone in pairs)} of {len(pairs)}"

    head("Measure", "Result")
    row(f"Folders answered within {QUICK_SECONDS} s", f"{sum(time <= QUICK_SECONDS for time in times)} of {len(times)}")
    typical = statistics.median(times), max(times)
    row("Median and longest time", " and ".join(f"{time:.1f} s ({time / r:.2f} R)" for time in typical))
    row("Most memory", f"{max(done.megabytes for _, _, done, _ in results):.0f} MB")
    row("Without the compiler: estimates within a factor of 2 of the count", close(counted))
    row("The same, where the estimator's cubes did not add up to the count", close(sampled))
    row("Intervals of those that hold the count", f"{sum(found['held'] for found, _ in sampled)} of {len(sampled)}")
    row("Lower bounds above the count", above := sum(found["above"] for found, _ in counted))
    return bool(above)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path, help="the root of a Linux 6.12 tree")
    parser.add_argument("trees", type=Path, nargs="*", help="other trees, such as Zephyr, U-Boot and coreboot")
    parser.add_argument("--all", action="store_true", help="every folder, which takes about ten minutes")
    parser.add_argument("--sample", type=int, default=30, help="folders of Linux; a tenth as many of each other tree")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true", help="print each result to standard error")
    options = parser.parse_args()
    # Loaded before any fork, so that no run pays for an import.
    for module in ("pysat.solvers", "kcslice.ddnnf.estimation.race", "kcslice.queries.slices"):
        importlib.import_module(module)
    r = yardstick(options.linux)
    print(f"R = {r:.1f} s")
    with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
        roots = [options.linux, *options.trees]
        return report([result for root in roots for result in measure(root, root is options.linux, options)], r)


if __name__ == "__main__":
    sys.exit(main())
