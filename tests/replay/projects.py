"""How each project's build sets its tree up for the evaluator. Nothing here comes from kcslice."""

import re
import shutil
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path

from tests.replay import zephyr_build
from tests.replay.jobs import Setup

# Each takes the place of a script that the archives leave out.
_GCC_VERSION = "case $1 in *clang) echo 0 ;; *) echo 140000 ;; esac"
_CLANG_VERSION = "case $CC in *clang) echo 190000 ;; *) echo 0 ;; esac"
_CC_VERSION = "case $CC in *clang) echo Clang 190000 ;; *) echo GCC 140000 ;; esac"
_SUBMENU = r"""
while getopts qo:r:l:c:e:t: flag; do
    case $flag in o) out=$OPTARG ;; r) all="$all $(echo "$OPTARG"/*)" ;; l) all="$all $OPTARG" ;; esac
done
for folder in $all; do [ -f "$folder/Config.uk" ] && echo "source \"$folder/Config.uk\""; done >"$out"
echo "$out"
"""
_SOURCE = re.compile(r'^[ \t]*source[ \t]+"?([^"\s]+)"?[ \t]*$', re.MULTILINE)
_TOOLCHAINS = {
    "gcc": "case $* in *--version*) echo 'gcc'; echo 'GNU ld' ;; *-dM*) echo '#define _LP64 1' ;; esac",
    "poor-gcc": "case $* in *--version*) echo 'gcc' ;; *) exit 1 ;; esac",
    "clang": "case $* in *--version*) echo 'clang' ;; esac",
}
"""One passes every probe, one fails every probe, and one has the other name."""


class Project:
    """Works in `folder`, on a copy of the tree if a build would add to it."""

    evaluator = "conf 6.1"
    top = "Kconfig"
    inside = "."
    """The folder from which `source` paths start."""
    is_copied = True

    def __init__(self, tree, folder):
        self.tree, self.folder = tree, folder
        self.root = (folder / "tree" if self.is_copied else tree) / self.inside
        folder.mkdir(parents=True, exist_ok=True)
        if self.is_copied:
            shutil.copytree(tree, folder / "tree", copy_function=shutil.copyfile)
            for path in (folder / "tree", *(folder / "tree").rglob("*/")):
                path.chmod(0o755)
            # Where this file is absent, conf makes an empty file for each option.
            self.write("include/config/auto.conf", "")
        self.prepare()

    def prepare(self):
        pass

    def setups(self, arch):
        """One for each host, toolchain or spelling of the architecture. The first is the most usual."""
        return [Setup("", self.root, self.top)]

    def arches(self):
        return [None]

    def flags(self):
        """What `kcslice check` needs."""
        return []

    def for_witness(self, finding):
        """The set-ups that a finding's witness allows, and its values."""
        return self.setups(finding["trigger"]["arch"]), finding["trigger"]["settings"]

    def all_setups(self):
        return [setup for arch in self.arches() for setup in self.setups(arch)]

    def for_random(self, count):
        """Set-ups, each with its share of the seeds."""
        setups = self.all_setups()[:count]
        return [(setup, range(index + 1, count + 1, len(setups))) for index, setup in enumerate(setups)]

    def original(self, path):
        """Where a file that the evaluator opened stands in the tree. What a build generates is not there."""
        path = Path(path)
        for folder in (self.folder / "tree", self.folder):
            if path.is_relative_to(folder):
                return self.tree / ("" if folder != self.folder else "generated") / path.relative_to(folder)
        return path

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text, encoding="utf-8", errors="surrogateescape")

    def script(self, path, text):
        self.write(path, f"#!/bin/sh\n{text}\n")
        (self.root / path).chmod(0o755)

    def respell(self, names, pattern, replacement):
        """For what the project's own copy of conf reads and ours does not."""
        for path in filter(lambda path: path.is_file(), self.root.rglob(names)):
            text = path.read_text(encoding="utf-8", errors="surrogateescape")
            if (changed := re.sub(pattern, replacement, text, flags=re.MULTILINE)) != text:
                self.write(path, changed)

    def join(self, top):
        """Makes one file of all, for a project whose conf takes patterns in `source`, or `source` within a choice."""

        def joined(pattern):
            paths = sorted(self.root.glob(pattern))
            texts = [path.read_text(encoding="utf-8", errors="surrogateescape") for path in paths]
            return "".join(_SOURCE.sub(lambda found: joined(found[1]), text) + "\n#\n" for text in texts)

        self.write("joined", joined(top))
        return "joined"


class Probing(Project):
    """A project that asks its compiler questions, as Linux does."""

    def prepare(self):
        scripts = {"gcc-version": _GCC_VERSION, "clang-version": _CLANG_VERSION, "cc-version": _CC_VERSION}
        scripts |= dict.fromkeys(("gcc-64bitptr", "tools-support-relr"), "$CC -c") | {"clang-runtime-dir": ""}
        for name, text in scripts.items():
            self.script(f"scripts/{name}.sh", text)
        for name, text in _TOOLCHAINS.items():
            self.script(f"toolchains/{name}", text)
        self.respell("Kconfig*", r"^\toption modules$", "\tmodules")
        self.respell("Kconfig*", r"^\toption defconfig_list$", "")

    def spellings(self, arch):
        return [arch or ""]

    def setups(self, arch):
        found = []
        for toolchain, spelling in product(_TOOLCHAINS, self.spellings(arch)):
            variables = dict.fromkeys(("CC", "LD", "CROSS_PKG_CONFIG"), str(self.root / "toolchains" / toolchain))
            variables |= dict.fromkeys(("XEN_HAS_CHECKPOLICY", "XEN_HAS_BUILD_ID"), "ny"[toolchain == "gcc"])
            variables |= {"ARCH": spelling, "SRCARCH": arch or "", "TEE": "tee.bin" * (toolchain == "gcc")}
            found.append(Setup(f"{spelling} {toolchain}".strip(), self.root, self.top, variables))
        return found


class Uboot(Probing):
    def prepare(self):
        super().prepare()
        self.respell("Kconfig*", r"^(\s*(?:default|bool|string)) ([\w-]*[./][\w./-]*)(?= if |$)", r'\1 "\2"')
        self.top = self.join("Kconfig")


class Barebox(Probing):
    def arches(self):
        return sorted(path.parent.name for path in self.root.glob("arch/*/Kconfig"))

    def spellings(self, arch):
        return ["arm", "arm64"] if arch == "arm" else [arch]


class Xen(Barebox):
    inside = "xen"

    def spellings(self, arch):
        return {"arm": ["arm64", "arm32"], "x86": ["x86_64"], "riscv": ["riscv64"], "ppc": ["ppc64"]}[arch]


class Unikraft(Project):
    def prepare(self):
        self.script("support/build/config-submenu.sh", _SUBMENU)
        self.respell("Config.uk", r"^\s*option modules$", "\tmodules")

    def setups(self, arch):
        variables = {"UK_BASE": self.root, "KCONFIG_DIR": self.folder, "UK_NAME": "app", "CC": "gcc"}
        variables |= {f"KCONFIG_{name[:4].upper()}_BASE": self.root / name for name in ("lib", "plat", "drivers")}
        found = []
        for host, application in product(("x86_64", "arm64", "arm"), (self.root, self.folder)):
            more = {"HOST_ARCH": host, "UK_ARCH": host, "UK_APP": application}
            name = host + " with an application" * (application != self.root)
            found.append(Setup(name, self.root, "Config.uk", {k: str(v) for k, v in (variables | more).items()}))
        return found


class Coreboot(Project):
    def prepare(self):
        self.top = self.join("src/Kconfig")


class Busybox(Project):
    evaluator = "kconfig-conf"
    top = "Config.in"


class Buildroot(Project):
    evaluator = "kconfig-conf"

    def prepare(self):
        for part in ("paths", "menus", "toolchains", "skeleton", "linux", "jpeg", "openssl", "init"):
            self.write(f"output/.br2-external.in.{part}", "")

    def setups(self, arch):
        hosts = (("x86_64", "15"), ("x86", "15"), ("aarch64", "15"), ("riscv64", "15"), ("x86_64", "4 9"))
        return [
            Setup(
                f"{host} gcc {version}",
                self.root,
                "Config.in",
                {"BASE_DIR": str(self.root / "output"), "HOSTARCH": host, "HOST_GCC_VERSION": version},
                prefix="",
            )
            for host, version in hosts
        ]


class Nuttx(Project):
    evaluator = "kconfig-conf"

    def prepare(self):
        for folder in ("apps", "arch/dummy", "boards/dummy", "drivers/platform"):
            self.write(f"{folder}/Kconfig", "")

    def setups(self, arch):
        variables = {"BINDIR": str(self.root), "APPSDIR": "apps", "APPSBINDIR": "apps", "EXTERNALDIR": "dummy"}
        return [Setup("", self.root, "Kconfig", variables)]


class Klipper(Project):
    evaluator = "kconfiglib"
    is_copied = False
    top = "src/Kconfig"


class Opensbi(Klipper):
    def arches(self):
        return ["generic", "template", "nuclei/ux600"]

    def setups(self, arch):
        variables = {"OPENSBI_SRC_DIR": str(self.root), "OPENSBI_PLATFORM": arch}
        variables["OPENSBI_PLATFORM_SRC_DIR"] = str(self.root / "platform" / arch)
        return [Setup(arch, self.root, "Kconfig", variables)]


class EspIdf(Project):
    evaluator = "esp-idf-kconfig"
    is_copied = False

    def prepare(self):
        for name in ("Kconfig", "Kconfig.projbuild"):
            paths = sorted(self.root.glob(f"components/*/{name}"))
            (self.folder / name).write_text("".join(f'source "{path}"\n' for path in paths))
        (self.folder / "excluded").touch()

    def arches(self):
        return sorted(path.parents[2].name for path in self.root.glob("components/soc/*/include/soc/Kconfig.soc_*"))

    def setups(self, arch):
        variables = {
            "IDF_PATH": str(self.root),
            "IDF_TARGET": arch,
            "IDF_VERSION": "6.1.0",
            "IDF_INIT_VERSION": "6.1.0",
            "COMPONENT_KCONFIGS_SOURCE_FILE": str(self.folder / "Kconfig"),
            "COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE": str(self.folder / "Kconfig.projbuild"),
            "COMPONENT_KCONFIGS_EXCLUDED_SOURCE_FILE": str(self.folder / "excluded"),
            "COMPONENT_KCONFIGS_PROJBUILD_EXCLUDED_SOURCE_FILE": str(self.folder / "excluded"),
        }
        usual = {"IDF_TOOLCHAIN": "gcc"}
        other = {"IDF_TOOLCHAIN": "clang", "IDF_ENV_FPGA": "y", "IDF_CI_BUILD": "y"}
        return [Setup(f"{arch} {m['IDF_TOOLCHAIN']}", self.root, "Kconfig", variables | m) for m in (usual, other)]


class Zephyr(Project):
    evaluator = "kconfiglib with configdefault"
    is_copied = False

    @cached_property
    def workspace(self):
        return zephyr_build.Workspace(self.root)

    def for_witness(self, finding):
        """A witness that names no board target is one for the first."""
        trigger = finding["trigger"]
        values = {name: value for name, value in trigger["settings"].items() if not name.startswith("BUILD_FOR_")}
        named = [name.removeprefix("BUILD_FOR_") for name in trigger["settings"].keys() - values.keys()]
        target = named[0] if named else next(iter(self.workspace.targets))
        granted = tuple(text.removesuffix(" has a suitable value") for text in trigger["assumes"])
        # The devicetrees are not in the archive. A witness may not count on one lacking what the option needs.
        granted += tuple(re.findall(r"\bDT_HAS_\w+", finding["message"]))
        shields = tuple(name for name in self.workspace.shields if f"SHIELD_{name.upper()}" in granted)
        toolchains = self.workspace.toolchains if any("TOOLCHAIN_VARIANT" in g for g in granted) else ["zephyr"]
        setups = [self.workspace.setup(self.folder, target, 0, shields, toolchain) for toolchain in toolchains]
        more = {found[1]: "y" for text in granted if (found := re.fullmatch(r"\$\((\w+)\)", text))}
        return [replace(setup, granted=granted, variables=more | setup.variables) for setup in setups], values

    def for_random(self, count):
        """The tree is read again for each board, which costs as much as several configurations."""
        starts = range(1, count + 1, 6)
        return [(self.workspace.random_setup(self.folder, n), range(n, min(n + 6, count + 1))) for n in starts]

    def all_setups(self):
        """One set-up opens the files of all the tree's own boards, where a build for each would take a minute."""
        own = {name: t for name, t in self.workspace.targets.items() if self.tree in t.folders[-1].parents}
        return [self.workspace.setup(self.folder, next(iter(own)), others=own.values())]


class Zmk(Zephyr):
    def __init__(self, tree, folder, base):
        self.base = base
        super().__init__(tree, folder)

    @cached_property
    def workspace(self):
        return zephyr_build.Workspace(self.base, self.root / "app")

    def flags(self):
        return ["--base", str(self.base)]


PROJECTS = {
    "klipper": Klipper,
    "opensbi": Opensbi,
    "busybox": Busybox,
    "xen": Xen,
    "unikraft": Unikraft,
    "barebox": Barebox,
    "esp-idf": EspIdf,
    "coreboot": Coreboot,
    "u-boot": Uboot,
    "nuttx": Nuttx,
    "buildroot": Buildroot,
    "zephyr": Zephyr,
    "zmk": Zmk,
}
