"""Compares the conditions of a whole Linux tree with make and `cpp`: `python -m tests.builds.agreement LINUX CONF`."""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from kcslice import Workspace
from kcslice.reading.conditions import is_certain
from kcslice.reading.listed import Role
from kcslice.reading.snapshot import is_c, is_host_path
from tests.builds.oracles import Lanes, LinuxMake, block_faults
from tests.rules.configs.oracles import assignments

ARCHES = ("x86", "arm64", "powerpc", "mips")


def configured(root, conf, arch, mode, start="", seed=0):
    """The values that `conf` writes."""
    with tempfile.TemporaryDirectory() as folder:
        if mode == "--randconfig":
            # `conf` finds this folder's macros first, so all probes succeed without being run.
            macros = (Path(root) / "scripts/Kconfig.include").read_text().replace("$(error-if", "$(warning-if")
            (Path(folder) / "scripts").mkdir()
            (Path(folder) / "scripts/Kconfig.include").write_text(re.sub(r"(?m)^(if-success =) .*", r"\1 $(2)", macros))
        (Path(folder) / ".config").write_text(start)
        tools = f"{root}/scripts/dummy-tools/"
        given = {"srctree": str(root), "ARCH": arch, "SRCARCH": arch, "CC": tools + "gcc", "LD": tools + "ld"}
        given |= {"NM": tools + "nm", "OBJCOPY": tools + "objcopy", "CC_VERSION_TEXT": "gcc"}
        given |= {"KCONFIG_SEED": str(seed), "KCONFIG_PROBABILITY": "70:35:35", "PATH": os.environ["PATH"]}
        subprocess.run([conf, mode, "Kconfig"], cwd=folder, env=given, check=True, capture_output=True)
        lines = assignments((Path(folder) / ".config").read_text())
    return {name: value for name, value in lines if value != "n"} | {"ARCH": arch}


def file_faults(code, lanes):
    """What make builds where its condition is false, or leaves out where it is surely true; and how much it built."""
    make, real = LinuxMake(code.snapshot.root), ({}, {})
    for lane, values in enumerate(lanes.configurations):
        for stems, table in zip(make.built(values), real, strict=True):
            for stem in stems:
                table[stem] = table.get(stem, 0) | 1 << lane
    faults, named = [], {path.rpartition(".")[0]: path for path in code.build.sources}
    for stem, path in named.items():
        # The oracle gives objects, so it says nothing of a source that a rule makes one from.
        ways = [way for way in code.build.sources[path] if way.role < Role.HOST]
        is_own = all(way.word.endswith(stem.rpartition("/")[2] + ".o") for way in ways)
        is_own = is_own and len(ways) == len(code.build.sources[path]) and all(map(_is_in_its_place, ways))
        for how, condition, table in zip(("y", "m"), code.build.built(path), real, strict=True):
            surely, maybe = lanes.bounds(condition)
            if table.get(stem, 0) & ~maybe or (is_own and surely & ~table.get(stem, 0)):
                faults.append(f"{path} as {how}")
    unnamed = {*real[0], *real[1]} - named.keys()
    faults += [stem for stem in unnamed if not code.snapshot.paths.isdisjoint([stem + ".c", stem + ".S"])]
    return faults, len({*real[0], *real[1]})


def _is_in_its_place(way):
    return os.path.normpath(f"{os.path.dirname(way.build_file) or '.'}/{way.word}") == way.path + ".o"


def sample_of_sources(code, number):
    paths = sorted(
        p for p, s in code.index.summaries.items() if is_c(p) and not is_host_path(p) and "CONFIG_" in s.tests
    )
    sources = map(code.source, random.Random(1).sample(paths, min(number, len(paths))))
    return (source for source in sources if source)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("linux", type=Path)
    parser.add_argument("conf", type=Path)
    parser.add_argument("--configurations", type=int, default=20, help="on each architecture")
    parser.add_argument("--files", type=int, default=2000)
    arguments = parser.parse_args()
    root, conf = arguments.linux.resolve(), arguments.conf.resolve()
    code = Workspace(root).code()
    code.search(lambda: None)
    own = [path for path in code.snapshot.paths if path.endswith(".c") and not is_host_path(path)]
    certain = sum(is_certain(code.compiled(path)) for path in own)
    print(f"{certain} of {len(own)} C files ({certain / len(own):.1%}) have a condition with no unknown", flush=True)
    seeds = range(1, arguments.configurations + 1)
    configurations = [configured(root, conf, arch, "--randconfig", seed=seed) for arch in ARCHES for seed in seeds]
    faults, built = file_faults(code, Lanes(configurations))
    print(f"make built {built} objects in {len(configurations)} configurations; faults: {faults}", flush=True)
    lanes = Lanes([values | ({"MODULE": "y"} if index % 2 else {}) for index, values in enumerate(configurations)])
    header = re.sub("#include.*|#(ifndef|define) __LINUX_KCONFIG_H", "", (root / "include/linux/kconfig.h").read_text())
    wrong, blocks, files = [], 0, 0
    for source in sample_of_sources(code, arguments.files):
        wrong += block_faults(source, lanes, "#if 1\n" + header)
        blocks, files = blocks + len(source.blocks.blocks), files + 1
    print(f"cpp judged {blocks} blocks of {files} files; faults: {wrong}")
    return bool(faults or wrong)


if __name__ == "__main__":
    sys.exit(main())
