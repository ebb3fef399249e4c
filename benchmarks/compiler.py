"""Measures the compiler against Ganak and d4 on the same inputs, and prints Markdown.

    python benchmarks/compiler.py LINUX [--models FOLDER] [--only PART,...] [--limit SECONDS] [--plot FILE]

It needs Linux and the `peers` extra. Runs go one after another, and all times are CPU time.
"""

import argparse
import dataclasses
import gc
import importlib
import math
import random
import statistics
import sys
import tempfile
from pathlib import Path

import compiler_runs as tools
from compiler_confirmation import confirm
from compiler_plot import cactus
from compiler_runs import cpu_seconds, head, row, run

from kcslice import Settings, Workspace
from kcslice.ddnnf.techniques import Techniques
from kcslice.logic.dimacs import format_dimacs, read_dimacs

PARTS = ("folders", "models", "atomic-sets", "files", "ablation", "hard", "confirmation")
FOLDERS = ("drivers/nvme", "mm", "drivers/hwmon", "drivers/i2c", "net/netfilter", "fs")
UNCONFIRMED = ("mm", "drivers/i2c", "fs", "crypto")
HARD_FOLDERS = ("crypto", "drivers/gpu/drm", "sound/soc")
ABLATED = ("drivers/i2c", "net/netfilter", "financialservices01 30%", "am31_sim 80%")
# The number of atomic sets and of variables in them, from Table 1 of the atomic-sets paper.
PUBLISHED = {
    "busybox-1.18.0": (21, 83),
    "embtoolkit": (27, 618),
    "financialservices01": (58, 184),
    "automotive01": (167, 1008),
    "am31_sim": (135, 724),
    "ea2468": (155, 911),
    "p2106": (141, 783),
    "linux-2.6.33.3": (251, 1072),
}
FILE_LIMIT = ABLATION_LIMIT = 2


def magnitude(result):
    if not result.ended:
        return ""
    count = int(result.answer, 16)
    return count if count < 10**12 else f"10^{math.log10(count):.1f}"


class Benchmark:
    def __init__(self, options):
        self.options = options
        self.workspace = Workspace(options.linux, Settings(arch=("x86",)))
        self.times = {"kcslice": [], "Ganak": [], "d4": []}
        self.contests = 0
        self.agreements = []
        self.megabytes = 0
        self.verdicts = []

    def formula(self, name):
        if not name.endswith("%"):
            return self.workspace.formula([name]).cnf
        model, percent = name[:-1].split()
        cnf = read_dimacs(self.options.models / f"{model}.cnf")
        cnf.shown = sorted(random.Random(0).sample(range(1, cnf.variables + 1), cnf.variables * int(percent) // 100))
        return cnf

    def own(self, limit, function, *arguments):
        result = run(limit, function, *arguments)
        self.megabytes = max(self.megabytes, result.megabytes)
        return result

    def compare(self, name, ours, ganak):
        if ours.ended and ganak.ended:
            self.agreements.append((name, ours.answer == ganak.answer))

    def contest(self, name):
        cnf, limit = self.formula(name), self.options.limit
        with tempfile.NamedTemporaryFile("w", suffix=".cnf") as file:
            file.write(format_dimacs(cnf))
            file.flush()
            runs = self.own(limit, tools.kcslice, cnf), run(limit, tools.ganak, cnf), run(limit, tools.d4, file.name)
        ours, ganak, d4 = runs
        self.compare(name, ours, ganak)
        self.contests += 1
        for seconds, result in zip(self.times.values(), runs, strict=True):
            if result.ended:
                seconds.append(result.seconds)
        note = " (another count)" if ours.ended and d4.ended and ours.answer != d4.answer else ""
        ratio = f"{'' if ganak.ended else 'over '}{ganak.seconds / ours.seconds:.1f}" if ours.ended else ""
        row(f"`{name}`", len(cnf.clauses), magnitude(ours), ours, ganak, f"{d4}{note}", ratio, f"{ours.megabytes:.0f}")
        return ours, ganak

    def folders(self):
        head("Folder", "Clauses", "Count", "kcslice", "Ganak", "d4", "Ganak / kcslice", "kcslice, MB")
        results = [self.contest(name) for name in FOLDERS]
        met = sum(ours.ended and ours.seconds < ganak.seconds for ours, ganak in results)
        self.verdicts.append(("Of the first six folders, those counted faster than by Ganak", f"{met} of 6", met == 6))
        for name in HARD_FOLDERS:
            self.contest(name)

    def models(self):
        head("Model, projected", "Clauses", "Count", "kcslice", "Ganak", "d4", "Ganak / kcslice", "kcslice, MB")
        results = [self.contest(f"{model} {percent}%") for model in PUBLISHED for percent in (30, 80)]
        ended = sum(ours.ended for ours, _ in results)
        self.verdicts.append(("Projections that end", f"{ended} of 16", ended >= 13))
        ratio = statistics.geometric_mean(ours.seconds / ganak.seconds for ours, ganak in results)
        self.verdicts.append(("Time relative to Ganak's, geometric mean", f"{ratio:.2f}", ratio <= 3))

    def atomic_sets(self):
        head("Model", "Atomic sets", "Variables in them", "kcslice", "Plain algorithm")
        right, speedups = 0, {}
        for model, published in PUBLISHED.items():
            cnf = self.formula(f"{model} 100%")
            ours, plain = self.own(60, tools.atomic_sets, cnf), run(60, tools.plain_atomic_sets, cnf)
            found = len(ours.answer or ()), sum(map(len, ours.answer or ()))
            right += found == published and plain.answer in (None, ours.answer)
            speedups[model] = plain.seconds / ours.seconds
            row(f"`{model}`", *found, ours, plain)
        self.verdicts.append(("Atomic sets as published", f"{right} of 8", right == 8))
        speedup = speedups["linux-2.6.33.3"]
        self.verdicts.append(("Speed-up over the plain algorithm on `linux-2.6.33.3`", f"{speedup:.1f}", speedup >= 2))

    def files(self):
        """The time includes building the formula from the loaded tree."""
        tree, x86 = self.workspace.tree, self.workspace.arch_mask(["x86"])
        paths = sorted({entry.path for entry in tree.entries_under(["."]) if entry.arches & x86})
        head("File over 1 s", "Building the formula", "Compiling")
        seconds, compiled = [], 0
        for number, path in enumerate(paths):
            started = cpu_seconds()
            cnf = self.formula(path)
            building = cpu_seconds() - started
            ours = self.own(FILE_LIMIT, tools.kcslice, cnf)
            seconds.append(building + ours.seconds if ours.ended else math.inf)
            compiled += ours.ended and ours.seconds <= 1
            if seconds[-1] > 1:
                row(f"`{path}`", f"{building:.2f}", ours)
            if number % self.options.check_every == 0 and cnf.projected:
                self.compare(path, ours, run(FILE_LIMIT, tools.ganak, cnf))
        quick = sum(value <= 1 for value in seconds)
        figure = f"{quick} of {len(paths)} ({quick / len(paths):.1%}); median {statistics.median(seconds):.3f} s"
        self.verdicts.append(("Files of x86 counted within 1 s", figure, quick >= 0.99 * len(paths)))
        figure = f"{compiled} of {len(paths)} ({compiled / len(paths):.1%})"
        self.verdicts.append(("The same, without building the formula", figure, compiled >= 0.99 * len(paths)))

    def ablation(self):
        head("Switched off", *(f"`{name}`" for name in ABLATED))
        formulas = list(map(self.formula, ABLATED))
        answers = [set() for _ in formulas]
        for off in [(), *((field.name,) for field in dataclasses.fields(Techniques))]:
            results = [self.own(ABLATION_LIMIT, tools.kcslice, cnf, off) for cnf in formulas]
            row(f"`{off[0]}`" if off else "nothing", *results)
            for seen, result in zip(answers, results, strict=True):
                seen.add(result.answer)
        same = sum(len(seen - {None}) == 1 for seen in answers)
        self.verdicts.append(("No switch changes a count", f"{same} of {len(answers)} inputs", same == len(answers)))

    def hard(self):
        """Longer runs of kcslice alone: the switches that act only on a hard slice, and the hardest folders."""
        head("Folder", "Switched off", "Count", "kcslice", "MB")
        runs = [("fs", off, 15) for off in ([], ["flags"], ["definitions"], ["partitioning"])]
        for name, off, limit in runs + [(name, [], 60) for name in HARD_FOLDERS]:
            ours = self.own(limit, tools.kcslice, self.formula(name), off)
            row(f"`{name}`", f"`{off[0]}`" if off else "nothing", magnitude(ours), ours, f"{ours.megabytes:.0f}")

    def confirmation(self):
        head("Folder", "Count", "Ganak on the preprocessed formula", "No solution lost", "Samples that are solutions")
        for name in UNCONFIRMED:
            cells, agrees = confirm(self.formula(name), self.options.limit)
            row(f"`{name}`", *cells)
            self.agreements.append((name, agrees))

    def summary(self):
        wrong = [name for name, equal in self.agreements if not equal]
        equal = " ".join([f"{len(self.agreements) - len(wrong)} of {len(self.agreements)}", *wrong])
        if self.agreements:
            self.verdicts.append(("Counts equal to Ganak's where both end", equal, not wrong))
        if self.megabytes:
            self.verdicts.append(("Most memory", f"{self.megabytes:.0f} MB", self.megabytes < 2048))
        head("Measure", "Result")
        for measure, figure, _ in self.verdicts:
            row(measure, figure)
        return all(met for _, _, met in self.verdicts)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path, help="the root of a Linux 6.12 tree")
    parser.add_argument("--models", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "dimacs")
    parser.add_argument("--only", default="folders,models", help=f"some of {','.join(PARTS)} (default: %(default)s)")
    parser.add_argument("--limit", type=float, default=6, help="seconds for each tool on a folder or model")
    parser.add_argument("--check-every", type=int, default=1, metavar="N", help="let Ganak count every N-th file")
    parser.add_argument("--plot", type=Path, help="where to write the cactus plot of the folders and models")
    options = parser.parse_args()
    parts = options.only.split(",")
    if not set(parts) <= set(PARTS):
        parser.error(f"--only takes some of {','.join(PARTS)}")
    # Loaded before any fork, so that no run pays for an import.
    for module in ("pyganak", "py_d4", "pysat.solvers", "kcslice.ddnnf.compiler", "kcslice.ddnnf.queries"):
        importlib.import_module(module)
    sys.set_int_max_str_digits(0)
    benchmark = Benchmark(options)
    benchmark.formula(FOLDERS[0])
    gc.freeze()
    for part in parts:
        getattr(benchmark, part.replace("-", "_"))()
        if options.plot and benchmark.contests:
            options.plot.write_text(cactus(benchmark.times, benchmark.contests, options.limit))
    return 0 if benchmark.summary() else 1


if __name__ == "__main__":
    sys.exit(main())
