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

    def may_define(self, name):
        """Return the sources with the name on a line that is not indented, or in assembly."""
        patterns = ["-e", rf"^([^[:space:]/].*)?\b{name}\b", "-e", rf"(EXPORT|SYM_|ENTRY|globl).*\b{name}\b"]
        command = ["git", "grep", "-lF", name, "--", "*.c", "*.S"]
        having = subprocess.run(command, cwd=self.tree, capture_output=True, text=True).stdout.split()
        found = subprocess.run(
            ["grep", "-lE", *patterns, os.devnull, *having], cwd=self.tree, capture_output=True, text=True
        )
        return [path[:-2] for path in found.stdout.split()]


def verdict(kernel, oracle, finding):
    """Return whether a finding is real, and what the tools showed."""
    kernel.configure(finding["trigger"]["settings"])
    stem, names = finding["path"][:-2], finding["identifiers"]
    builtin, modular = oracle.built(kernel.values)
    if stem not in builtin | modular:
        return False, "make does not build the file"
    (kernel.folder / f"{stem}.o").unlink(missing_ok=True)
    made = kernel.make(f"{stem}.o")
    if made.returncode:
        errors = [line for line in made.stderr.splitlines() if "error" in line]
        named = [line for line in errors if any(re.search(rf"\b{name}\b", line) for name in names)]
        return bool(named), (named or errors or ["it does not compile"])[0]
    own, own_module = kernel.symbols(stem)
    if "twice" in finding["message"]:
        other = finding["message"].split()[-1][:-2]
        kernel.make(f"{other}.o")
        both = [name for name in names if {own.get(name), kernel.symbols(other)[0].get(name)} <= set("TDBR")]
        return bool(both) and other in builtin | modular, f"both objects define {both}"
    for name in (name for name in names if own.get(name) == "U"):
        definers = [each for each in kernel.may_define(name) if each in builtin | modular and each != stem]
        kernel.make(*(f"{each}.o" for each in definers)) if definers else None
        found = [(each, *kernel.symbols(each)) for each in definers]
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
    oracle, real = LinuxMake(given.linux), 0
    for finding in sorted(sample, key=lambda finding: finding["trigger"]["arch"]):
        kernel = Kernel(given.linux, given.build, finding["trigger"]["arch"])
        is_real, shown = (
            (bool(line := whole_link(kernel, finding)), line) if given.link else verdict(kernel, oracle, finding)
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
