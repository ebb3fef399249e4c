"""Removes random `select` and `depends on` lines from Linux. `--staged` must report those that break a link.

Usage: python -m tests.links.removals LINUX BUILD [--count N] [--seed N] [--cases FILE], in a git checkout to spare.

Whether a removal breaks anything is told by `olddefconfig`, the compiler, `nm`, make, and the text of the exports. Of
kcslice, only `explain` has a part in that: it proposes the configuration.
"""

import argparse
import json
import random
import re
import shlex
import subprocess
import sys
from pathlib import Path

from kcslice import Settings, Workspace
from tests.links.confirm import Kernel, PartialMake

SAMPLE = "lib/bcd"


def git(tree, *words):
    return subprocess.run(["git", *words], cwd=tree, capture_output=True, text=True).stdout


def candidates(tree, workspace):
    """Yield each line that names one option, in the entry of a driver that has one source."""
    listed = git(
        tree, "grep", "-E", r"^obj-\$\(CONFIG_\w+\)\s*\+= *[-_a-z0-9]+\.o$", "--", "drivers", "sound", "net", "fs"
    )
    for folder, option, stem in re.findall(
        r"^(.*)/Makefile:obj-\$\(CONFIG_(\w+)\)\s*\+= *(.*)\.o$", listed, re.MULTILINE
    ):
        entries = workspace.tree.definitions.get(option, [])
        if len(entries) == 1 and entries[0].prompt and (tree / folder / f"{stem}.c").exists():
            for line in (*entries[0].depends, *entries[0].properties):
                text = workspace.tree.source_text(entries[0].path, line.line)
                if found := re.fullmatch(r"(?:select|depends on) (\w+)", text):
                    yield {"source": f"{folder}/{stem}", "option": option, "path": entries[0].path, "line": line.line,
                           "text": text, "target": found[1]}  # fmt: skip


def without(tree, case):
    lines = (tree / case["path"]).read_text().split("\n")
    return "\n".join(lines[: case["line"] - 1] + lines[case["line"] :])


class Judge:
    def __init__(self, tree, build):
        self.tree, self.kernel, self.oracle = tree, Kernel(tree, build, "x86"), PartialMake(tree)
        self.workspace = Workspace(tree, Settings(arch=("x86",)))
        self.exporters = {}
        for path, name in re.findall(
            r"^(.*)\.[cS]:.*\((\w+)", git(tree, "grep", "^EXPORT_SYMBOL", "--", "*.c", "*.S"), re.M
        ):
            self.exporters.setdefault(name, []).append(path)
        # A source that another one includes is built without being listed.
        included = set(
            re.findall(r'include "(?:.*/)?(.*)\.c"', git(tree, "grep", "-h", r'^# *include ".*\.c"', "--", "*.c"))
        )
        for name in [n for n, paths in self.exporters.items() if any(p.rpartition("/")[2] in included for p in paths)]:
            del self.exporters[name]
        # The command of one real compilation serves for all, which saves preparing the tree for each configuration.
        self.kernel.configure({"64BIT": "y"})
        assert self.kernel.make(f"{SAMPLE}.o").returncode == 0
        saved = (self.kernel.folder / "lib" / ".bcd.o.cmd").read_text().split("\n")[0].partition(":=")[2]
        self.command = shlex.split(saved.partition(" -c -o ")[0])

    def settings(self, case):
        """Return answers that build the driver in, with the target off or else a module."""
        self.workspace.set_text(case["path"], without(self.tree, case))
        try:
            for value in ("n", "m")[: 1 + (self.workspace.tree.type_of(case["target"]) == "tristate")]:
                found = self.workspace.explain({case["option"]: "y", case["target"]: value, "64BIT": "y"})
                if found.possible:
                    return {change.name: change.value for change in found.changes}
        finally:
            self.workspace.use_disk(case["path"])

    def breakage(self, case):
        """Return the name that the driver is left without, or None."""
        kernel, source = self.kernel, self.tree / f"{case['source']}.c"
        if not self.workspace.tree.is_boolean(case["target"]) or (settings := self.settings(case)) is None:
            return None
        (self.tree / case["path"]).write_text(without(self.tree, case))
        try:
            kernel.configure(settings)
        finally:
            git(self.tree, "checkout", case["path"])
        written = re.findall(r"^(CONFIG_\w+)=(.*)", (kernel.folder / ".config").read_text(), re.MULTILINE)
        macros = (f"#define {n}_MODULE 1" if v == "m" else f"#define {n} {1 if v == 'y' else v}" for n, v in written)
        (kernel.folder / "include/generated/autoconf.h").write_text("\n".join(macros) + "\n")
        command = [*self.command, f"-I{source.parent}", "-c", "-o", "driver.o", source]
        if (
            kernel.values.get(case["option"]) != "y"
            or subprocess.run(command, cwd=kernel.folder, capture_output=True).returncode
        ):
            return None
        undefined = (name for name, letter in kernel.symbols("driver")[0].items() if letter == "U")
        needed = [name for name in undefined if name in self.exporters and not name.startswith("__x86")]
        stems = [case["source"], *(stem for name in needed for stem in self.exporters[name])]
        builtin, _ = self.oracle.built_of(kernel.values, stems)
        lost = (name for name in needed if builtin.isdisjoint(self.exporters[name]))
        return next(lost, None) if case["source"] in builtin else None


def breaking(tree, build, count, seed):
    judge = Judge(tree, build)
    every = list(candidates(tree, judge.workspace))
    random.Random(seed).shuffle(every)
    for tried, case in enumerate(every, 1):
        if name := judge.breakage(case):
            yield case | {"name": name, "tried": tried}
            if not (count := count - 1):
                return


def is_reported(tree, case):
    (tree / case["path"]).write_text(without(tree, case))
    git(tree, "add", "--force", case["path"])
    command = [
        sys.executable,
        "-m",
        "kcslice",
        "check",
        "--staged",
        "--arch",
        "x86",
        "--select",
        "link-error",
        "--format",
        "json",
    ]
    try:
        found = json.loads(subprocess.run(command, cwd=tree, capture_output=True, text=True).stdout)["findings"]
    finally:
        git(tree, "checkout", "HEAD", case["path"])
    return any(finding["path"] == case["source"] + ".c" for finding in found)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("linux", type=Path)
    parser.add_argument("build")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=Path, help="keeps the removals that break a link, to save finding them again")
    given = parser.parse_args()
    if given.cases and given.cases.exists():
        cases = json.loads(given.cases.read_text())
    else:
        cases = list(breaking(given.linux, given.build, given.count, given.seed))
        if given.cases:
            given.cases.write_text(json.dumps(cases))
    reported = 0
    for case in cases:
        reported += (is_found := is_reported(given.linux, case))
        print(
            "found " if is_found else "MISSED",
            f"{case['option']} without `{case['text']}` lacks {case['name']}",
            flush=True,
        )
    print(f"{reported} of {len(cases)} are reported; {cases[-1]['tried']} removals were tried")
    return reported < 0.9 * len(cases)


if __name__ == "__main__":
    sys.exit(main())
