"""Confirms link errors in Linux with the real tools: `olddefconfig`, the compiler, `nm`, and if asked the linker.

Usage: python -m tests.links.confirm LINUX BUILD [--findings FILE] [--count N] [--seed N] [--link N] [--only TEXT...]
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

from tests.builds.oracles import LinuxMake

TOOLS = {"x86": "", "arm64": "aarch64-linux-gnu-", "arm": "arm-linux-gnueabihf-"}


class Kernel:
    """One build folder, which is used again for each configuration of its architecture."""

    def __init__(self, tree, folder, arch):
        self.tree, self.folder, self.arch = Path(tree), Path(folder) / arch, arch
        self.folder.mkdir(parents=True, exist_ok=True)
        self.values = {}

    def make(self, *goals):
        command = ["make", "-s", "-k", f"O={self.folder}", f"ARCH={self.arch}", f"CROSS_COMPILE={TOOLS[self.arch]}"]
        given = os.environ | {"LC_ALL": "C", "KCFLAGS": "-Wno-error -Werror=implicit-function-declaration -g0"}
        return subprocess.run([*command, *goals], cwd=self.tree, env=given, capture_output=True, text=True)

    def configure(self, settings):
        lines = (f"# CONFIG_{n} is not set" if v == "n" else f"CONFIG_{n}={v}" for n, v in settings.items())
        (self.folder / ".config").write_text("\n".join(lines) + "\n")
        assert self.make("olddefconfig").returncode == 0
        found = re.findall(r"^CONFIG_(\w+)=(.*)", (self.folder / ".config").read_text(), re.MULTILINE)
        self.values = {name: value.strip('"') for name, value in found} | {"ARCH": self.arch}

    def symbols(self, stem):
        """Return the letters that `nm` gives an object's names, and the module that it is for."""
        listed = subprocess.run([f"{TOOLS[self.arch]}nm", self.folder / f"{stem}.o"], capture_output=True, text=True)
        folder, _, name = stem.rpartition("/")
        command = self.folder / folder / f".{name}.o.cmd"
        module = re.search(r"KBUILD_MODFILE='\"(.*?)\"", command.read_text()) if command.exists() else None
        letters = {words[-1]: words[-2] for line in listed.stdout.splitlines() if len(words := line.split()) > 1}
        return letters, module and module[1]


def may_define(tree, names):
    """Return for each name the sources with it on a line that is not indented, or after a word of assembly."""
    command = [
        "git",
        "grep",
        "-P",
        rf"^([^\s/].*|.*(EXPORT|SYM_|ENTRY|globl).*)?\b({'|'.join(names)})\b",
        "--",
        "*.c",
        "*.S",
    ]
    found = {name: set() for name in names}
    for line in subprocess.run(command, cwd=tree, capture_output=True, text=True, errors="replace").stdout.splitlines():
        path, _, text = line.partition(":")
        for name in found.keys() & set(re.findall(r"\w+", text)):
            found[name].add(path[:-2])
    return found


class PartialMake(LinuxMake):
    """Enters only the folders on the way to some sources."""

    def built_of(self, values, stems):
        self.stems = stems
        return self.built(values)

    def _folder(self, folder, values, exported):
        is_wanted = folder == "." or any(stem.startswith(folder + "/") for stem in self.stems)
        return super()._folder(folder, values, exported) if is_wanted else [[]] * 5


def verdict(kernel, oracle, definers, finding):
    """Return whether a finding is real, and what the tools showed."""
    kernel.configure(finding["trigger"]["settings"])
    stem, names = finding["path"][:-2], finding["identifiers"]
    others = sorted({each for name in names for each in definers[name]} - {stem}) * (
        "compile" not in finding["message"]
    )
    builtin, modular = oracle.built_of(kernel.values, [stem, *others])
    if stem not in builtin | modular:
        return False, "make does not build the file"
    others = [each for each in others if each in builtin | modular]
    for each in (stem, *others):
        (kernel.folder / f"{each}.o").unlink(missing_ok=True)
    made = kernel.make(*(f"{each}.o" for each in (stem, *others)))
    if failed := [each for each in (stem, *others) if not (kernel.folder / f"{each}.o").exists()]:
        errors = [line for line in made.stderr.splitlines() if "error" in line]
        named = [line for line in errors if stem in failed and any(re.search(rf"\b{name}\b", line) for name in names)]
        return bool(named), (named or errors or [f"{failed[0]}.o is not made"])[0]
    (own, own_module), found = kernel.symbols(stem), [(each, *kernel.symbols(each)) for each in others]
    if "twice" in finding["message"]:
        both = [n for n in names for _, letters, _ in found if {own.get(n), letters.get(n)} <= set("TDBR")]
        return bool(both), f"two objects define {both}"
    for name in (name for name in names if own.get(name) == "U"):
        defining = [(each, module) for each, letters, module in found if letters.get(name, "U") in "TDBRWVC"]
        if stem in builtin:
            is_supplied = any(each in builtin for each, _ in defining)
        else:
            is_exported = any(f"__export_symbol_{name}" in letters for _, letters, _ in found)
            is_supplied = is_exported or any(module == own_module for _, module in defining)
        if not is_supplied:
            return True, f"{name} is undefined; built objects that define it: {[each for each, _ in defining]}"
    return False, f"nm: { ({name: own.get(name) for name in names}) }"


def whole_link(kernel, finding):
    """Return the linker's complaint, in the smallest configuration that has the witness's answers, or None."""
    witness = kernel.folder / "witness"
    settings = finding["trigger"]["settings"]
    witness.write_text("".join(f"CONFIG_{name}={value}\n" for name, value in settings.items()))
    kernel.make("allnoconfig", f"KCONFIG_ALLCONFIG={witness}")
    made = kernel.make("vmlinux", *["modules"] * ("CONFIG_MODULES=y" in (kernel.folder / ".config").read_text()))
    complaints = (line for line in made.stderr.splitlines() if re.search("undefined|multiple definition", line))
    return next((line for line in complaints if any(name in line for name in finding["identifiers"])), None)


def findings_on(tree, arch):
    command = [sys.executable, "-m", "kcslice", "check", "--include", "links", "--arch", arch, "--format", "json"]
    return json.loads(subprocess.run(command, cwd=tree, capture_output=True, text=True).stdout)["findings"]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("linux")
    parser.add_argument("build")
    parser.add_argument("--findings", nargs="*", help="reports in JSON, to save making them")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--link", action="store_true", help="link the whole kernel")
    parser.add_argument("--only", nargs="*", default=[""], help="take the findings whose path has one of these")
    given = parser.parse_args()
    if given.findings:
        found = [each for path in given.findings for each in json.loads(Path(path).read_text())["findings"]]
    else:
        found = [each for arch in TOOLS for each in findings_on(given.linux, arch)]
    found = [f for f in found if f["rule"] == "link-error" and f["trigger"]["arch"] in TOOLS]
    found = [f for f in found if any(text in f["path"] for text in given.only)]
    sample = random.Random(given.seed).sample(found, min(given.count, len(found)))
    definers = may_define(given.linux, {name for finding in sample for name in finding["identifiers"]})
    oracle, real = PartialMake(given.linux), 0
    for finding in sample:
        kernel = Kernel(given.linux, given.build, finding["trigger"]["arch"])
        is_real, shown = (
            (bool(line := whole_link(kernel, finding)), line)
            if given.link
            else verdict(kernel, oracle, definers, finding)
        )
        real += is_real
        print(
            "real " if is_real else "FALSE",
            kernel.arch,
            finding["path"],
            finding["message"],
            f"\n      {shown}",
            flush=True,
        )
    print(f"{real} of {len(sample)} are real, drawn from {len(found)}")
    return real < 0.9 * len(sample)


if __name__ == "__main__":
    sys.exit(main())
