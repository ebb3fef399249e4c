"""The variables and files that a Zephyr build makes for one board target."""

import random
import re
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import yaml

from tests.replay.jobs import Setup
from tests.replay.zephyr_tool import upper


class Target(NamedTuple):
    board: str
    qualifiers: str
    folders: list[Path]


def _load(path):
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _socs(node):
    yield from node.get("socs", ())
    for inner in (*node.get("family", ()), *node.get("series", ())):
        yield from _socs(inner)


def _with_variants(qualifiers, variants):
    yield qualifiers
    for variant in variants:
        yield from _with_variants(f"{qualifiers}/{variant['name']}", variant.get("variants", ()))


def _sourcing(paths):
    return "".join(f'osource "{path}"\n' for path in paths)


class Workspace:
    """Zephyr with all the modules that it has glue for, and perhaps an application with a module of its own."""

    def __init__(self, base, application=None):
        self.base = base
        self.application = application
        self.own_roots = [application, application / "module"] if application else []
        self.soc_lists = sorted(base.glob("soc/**/soc.yml"))
        self.toolchains = ["zephyr", *sorted(path.name for path in base.glob("cmake/toolchain/*"))]

    @cached_property
    def targets(self):
        """By the name that a target has in options, such as `NRF5340DK_NRF5340_CPUAPP`."""
        socs = [soc for path in self.soc_lists for soc in _socs(_load(path))]
        clusters = {soc["name"]: [cluster["name"] for cluster in soc.get("cpuclusters", ())] for soc in socs}
        lists = [path for root in (self.base, *self.own_roots) for path in sorted(root.glob("boards/**/board.yml"))]
        found, folders = {}, {}
        for path in lists:
            listed = _load(path)
            for board in listed.get("boards") or [listed["board"]]:
                name, qualifiers = board.get("name") or board["extend"], []
                for soc in board.get("socs", ()):
                    for cluster in clusters.get(soc["name"]) or [None]:
                        variants = [v for v in soc.get("variants", ()) if v.get("cpucluster") == cluster]
                        qualifiers += _with_variants(f"/{soc['name']}" + f"/{cluster}" * bool(cluster), variants)
                for variant in board.get("variants", ()):
                    qualifiers += _with_variants(
                        f"/{variant['qualifier']}/{variant['name']}", variant.get("variants", ())
                    )
                folders.setdefault(name, []).append(path.parent)
                found |= {upper(name + q): Target(name, q, folders[name]) for q in qualifiers}
        return found

    @cached_property
    def shields(self):
        paths = [path for root in (self.base, *self.own_roots) for path in root.glob("boards/shields/*/Kconfig.shield")]
        texts = "".join(path.read_text(encoding="utf-8") for path in paths)
        return sorted(set(re.findall(r"shields_list_contains, ?([^)]+)\)", texts)))

    @cached_property
    def compatibles(self):
        """A build defines an option for each devicetree binding. The bindings are not kept, but their users are."""
        paths = [path for root in (self.base, *self.own_roots) for path in root.rglob("Kconfig*") if path.is_file()]
        texts = "".join(path.read_text(encoding="utf-8") for path in paths)
        return sorted(set(re.findall(r"\bDT_HAS_(\w+)_ENABLED\b", texts)))

    def setup(self, folder, name, devicetree=0, shields=(), toolchain="zephyr", others=()):
        target, base, made = self.targets[name], self.base, folder / name
        glue = sorted(base.glob("modules/*/Kconfig"))
        flags = "".join(path.read_text(encoding="utf-8") for path in sorted(base.glob("modules/Kconfig.*")))
        modules = [f"ZEPHYR_{upper(path.parent.name)}_MODULE" for path in glue]
        modules += re.findall(r"^config (ZEPHYR_\w+_MODULE)$", flags, re.MULTILINE)
        own = [self.application / "module/Kconfig"] if self.application else []
        arches = [base / "arch" / arch["path"] / "Kconfig" for arch in _load(base / "arch/archs.yml")["archs"]]
        files = {
            "arch/Kconfig": _sourcing(arches),
            "Kconfig.modules": _sourcing(glue + own)
            + "".join(f"config {option}\n\tdef_bool y\n" for option in modules),
            "Kconfig.dts": "".join(
                f"config DT_HAS_{compatible}_ENABLED\n\tdef_bool $(dt_compat_enabled,{compatible})\n"
                for compatible in self.compatibles
            ),
            "Kconfig.shield": _sourcing(root / "boards/shields/*/Kconfig.shield" for root in self.own_roots),
            "Kconfig.shield.defconfig": _sourcing(r / "boards/shields/*/Kconfig.defconfig" for r in self.own_roots),
        }
        for file in ("Kconfig", "Kconfig.soc", "Kconfig.defconfig"):
            files[f"soc/{file}"] = _sourcing(path.parent / file for path in self.soc_lists)
        for file in ("Kconfig", "Kconfig.{}", "Kconfig.defconfig"):
            paths = (place / file.format(each.board) for each in (target, *others) for place in each.folders)
            files[f"board/{file.format(target.board)}"] = _sourcing(dict.fromkeys(paths))
        for path, text in files.items():
            (made / path).parent.mkdir(parents=True, exist_ok=True)
            (made / path).write_text(text)
        variables = {
            "ZEPHYR_BASE": str(base),
            "APPLICATION_SOURCE_DIR": str(self.application or made),
            "KCONFIG_BINARY_DIR": str(made),
            "KCONFIG_BOARD_DIR": str(made / "board"),
            "BOARD": target.board,
            "BOARD_QUALIFIERS": target.qualifiers,
            "HWM_SCHEME": "v2",
            "ARCH": "*",
            "ARCH_DIR": str(base / "arch"),
            "ZEPHYR_TOOLCHAIN_VARIANT": toolchain,
            "TOOLCHAIN_KCONFIG_DIR": str(base / "cmake/toolchain" / toolchain),
            "TOOLCHAIN_HAS_NEWLIB": "y",
            "TOOLCHAIN_HAS_PICOLIBC": "y",
        }
        top = str((self.application or base) / "Kconfig")
        return Setup(target.board + target.qualifiers, base, top, variables, shields=shields, devicetree=devicetree)

    def random_setup(self, folder, seed):
        rng = random.Random(seed)
        names = list(self.targets)
        if self.application and seed % 4:
            names = [name for name in names if self.application in self.targets[name].folders[-1].parents]
        shields = tuple(rng.sample(self.shields, 8))
        return self.setup(folder, rng.choice(names), seed + 1, shields, rng.choice(self.toolchains))
