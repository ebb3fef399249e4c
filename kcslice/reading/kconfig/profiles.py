"""One profile for each project that kcslice knows."""

import re
from dataclasses import replace

from kcslice.files import Files
from kcslice.reading.kconfig.dialects import Application, Dialect, Header, Sourced, source_line
from kcslice.reading.kconfig.grammar import OF_KCONFIGLIB, Form, Grammar
from kcslice.reading.kconfig.semantics import KCONFIGLIB, of_linux
from kcslice.reading.kconfig.zephyr import stand_ins as zephyr

OLDEST_SPELLINGS = {
    r"requires\b": "depends on",
    r"depends\b(?!\s+on\b)": "depends on",
    r"enable\b": "select",
    r"def_boolean\b": "def_bool",
}
_FOREIGN_TO_C = OF_KCONFIGLIB | {Form.RESET}
_DROPPED_BY_LINUX = {
    Form.BOOLEAN: (4, 16),
    Form.DASHED_HELP: (5, 9),
    Form.OPTION: (5, 13),
    Form.OPTIONAL: (6, 10),
    Form.NAMED_CHOICE: (6, 11),
    Form.TRISTATE_CHOICE: (6, 11),
}
_ADDED_BY_LINUX = {Form.IMPLY: (4, 10), Form.MODULES: (5, 13), Form.TRANSITIONAL: (6, 18), Form.DEPENDS_IF: (6, 19)}
_WORD_SIZE = (
    r'((?:bool\s+"[^"]*"|default\s+\w+)\s+if\s+(?=.*"(?:x86|sparc|parisc)"\s*$)'
    r'|default\s+(?=.*"(?:i386|sparc64|parisc64)"\s*$))"\$\(ARCH\)"'
)
"""The lines by which values of ARCH such as i386 only take away prompts that the folder's own name offers."""
_LISTED = re.compile(r"-([rlc]) '([^']*)'")


def _linux_arches(files: Files) -> dict[str, dict[str, str]]:
    arches = {(name := path.split("/")[1]): {"SRCARCH": name} for path in files.glob("arch/*/Kconfig")}
    if "um" in arches:
        arches["um"] |= {"SUBARCH": "x86", "HEADER_ARCH": "x86"}
    return arches


def _linux_version(dialect: Dialect, files: Files) -> Dialect:
    found = re.search(r"^VERSION *= *(\d{1,4})\s+PATCHLEVEL *= *(\d{1,4})", files.text_or_empty("Makefile"), re.M)
    version = (int(found[1]), int(found[2])) if found else (6, 12)
    refuses = {form for form, since in _DROPPED_BY_LINUX.items() if version >= since}
    refuses |= {form for form, since in _ADDED_BY_LINUX.items() if found and version < since}
    tool = f"Linux {version[0]}.{version[1]}"
    return replace(
        dialect,
        semantics=of_linux(version),
        grammar=Grammar(
            tool, _FOREIGN_TO_C | refuses, strict_choices=version >= (6, 11), wants_last_newline=version >= (5, 0)
        ),
        spellings={} if "ARCH" in dialect.variables else {_WORD_SIZE: r'\1"$(SRCARCH)"'},
    )


def _unikraft_folders(dialect: Dialect, files: Files) -> Dialect:
    folders = {"KCONFIG_LIB_BASE": "lib", "KCONFIG_PLAT_BASE": "plat", "KCONFIG_DRIV_BASE": "drivers"}
    return replace(dialect, variables={"UK_BASE": files.root, **folders, **dialect.variables})


def _unikraft_listing(path: str) -> Sourced | None:
    """A script lists the folders in one (`-r`), a folder (`-l`), or several (`-c`) that the user's build names."""
    if "config-submenu.sh" not in path:
        return None
    listed = [(flag, folder) for flag, folders in _LISTED.findall(path) for folder in folders.split(":") if folder]
    patterns = [f"{folder}/{'*/' * (flag == 'r')}Config.uk" for flag, folder in listed if "$" not in folder]
    return Sourced(patterns, next((f"{folder}/Config.uk" for _, folder in listed if "$" in folder), ""))


def _nuttx_folders(dialect: Dialect, files: Files) -> Dialect:
    folders = {"EXTERNALDIR": "external" if files.exists("external/Kconfig") else "dummy"}
    if files.exists("../apps/Kconfig"):
        folders["APPSBINDIR"] = "../apps"
    return replace(dialect, variables={**folders, **dialect.variables})


def _esp_targets(files: Files) -> dict[str, dict[str, str]]:
    names = [path.split("/")[2] for path in files.glob("components/soc/*/include")]
    return {name: {"IDF_TARGET": name} for name in names}


def _esp_components(dialect: Dialect, files: Files) -> Dialect:
    """Lists the components of ESP-IDF, and those of the project or the one component that is being edited."""
    own = dialect.variables.get("PROJECT_DIR")

    def lists(base: Files) -> dict[str, str]:
        texts = {}
        for variable, file in (
            ("COMPONENT_KCONFIGS", "Kconfig"),
            ("COMPONENT_KCONFIGS_PROJBUILD", "Kconfig.projbuild"),
        ):
            found = {path.split("/")[1]: path for path in base.glob(f"components/*/{file}")}
            for folder in ("managed_components/*/", "components/*/", "main/", "") if own else ():
                # A project's component takes the place of one with the same name.
                paths = [f"{own}/{path}" for path in Files(own or "").glob(folder + file)]
                found |= {path.split("/")[-2]: path for path in paths}
            texts[f"$({variable}_SOURCE_FILE)"] = "\n".join(source_line(found[name]) for name in sorted(found))
        return texts

    return replace(dialect, stand_ins=(lists,))


GENERIC = Dialect("generic")
PROFILES = (
    Dialect(
        "linux",
        markers=("Kconfig", "init/Kconfig", "arch/Kconfig", "mm/Kconfig"),
        arches=_linux_arches,
        arch_folder="arch/{}",
        default_arch="x86",
        arch_aliases={"x86_64": "x86", "i386": "x86", "aarch64": "arm64", "sparc64": "sparc", "parisc64": "parisc"},
        tool_folder="scripts/kconfig",
        application=Application(
            base_variables=("KERNEL_SRC", "KERNELDIR", "KDIR", "KSRC", "KERNEL_DIR"),
            own_variable="KBUILD_EXTMOD",
            signs={},
            is_appended=True,
        ),
        refine=_linux_version,
    ),
    Dialect(
        "u-boot",
        markers=("Kconfig", "dts/Kconfig", "env/Kconfig", "cmd/Kconfig"),
        semantics=of_linux((4, 17)),
        grammar=Grammar("U-Boot's tool", _FOREIGN_TO_C),
        tool_folder="scripts/kconfig",
    ),
    Dialect(
        "buildroot",
        markers=("Config.in", "package/Config.in", "toolchain/Config.in"),
        top="Config.in",
        semantics=of_linux((4, 17)),
        grammar=Grammar("Buildroot's tool", _FOREIGN_TO_C),
        tool_folder="support/kconfig",
        preprocessor=False,
        build_variables={"BR2_BASE_DIR": "", "BASE_DIR": ""},
        legacy_marker="BR2_LEGACY",
        prefix="",
        application=Application(
            base_variables=("BUILDROOT_DIR",),
            own_variable="BR2_EXTERNAL",
            signs={},
            part_signs={"external.desc": "^name:"},
            is_appended=True,
        ),
    ),
    Dialect(
        "coreboot",
        markers=("src/Kconfig", "src/mainboard/Kconfig", "payloads/Kconfig"),
        top="src/Kconfig",
        header=Header.ZEROS,
        semantics=of_linux((6, 7)),
        grammar=Grammar("coreboot's tool", _FOREIGN_TO_C),
        tool_folder="util/kconfig",
        optional=("*",),
    ),
    Dialect(
        "nuttx",
        markers=("Kconfig", "sched/Kconfig", "binfmt/Kconfig", "boards/Kconfig"),
        header=Header.NUMBERS,
        semantics=of_linux((4, 11)),
        grammar=Grammar("kconfig-frontends", _FOREIGN_TO_C | {Form.MODULES, Form.TRANSITIONAL, Form.DEPENDS_IF}),
        preprocessor=False,
        variables={"BINDIR": "."},
        build_variables={"BINDIR": "", "APPSBINDIR": "apps"},
        generated=("*/dummy/Kconfig", "drivers/platform/*"),
        refine=_nuttx_folders,
    ),
    Dialect(
        "busybox",
        markers=("Config.in", "libbb", "coreutils", "archival"),
        top="Config.in",
        semantics=of_linux((4, 11)),
        preprocessor=False,
        spellings={**OLDEST_SPELLINGS, r"INSERT$": 'orsource "*.c"'},
        originals={"Config.in": "Config.src"},
        embedded={".c": "//config:"},
    ),
    Dialect(
        "zephyr",
        markers=("Kconfig", "Kconfig.zephyr", "kernel/Kconfig"),
        semantics=KCONFIGLIB,
        grammar=Grammar("kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL))),
        variables_in_strings=True,
        variables={"HWM_SCHEME": "v2", "ARCH_DIR": "arch", "ARCH": "*"},
        build_variables={"KCONFIG_BINARY_DIR": "Kconfig"},
        advice={"ZEPHYR_MODULE_DIR": "--build-dir DIR reads them from a build"},
        functions=zephyr.FUNCTIONS,
        optional=(
            "*/VERSION",
            "*/Kconfig.shield",
            "*/Kconfig.shield.defconfig",
            "*/Kconfig.arch",
            "boards/shields/*/boards/*.defconfig",
            "BOARD_$(*",
        ),
        application=Application(
            base_variables=("ZEPHYR_BASE",),
            own_variable="APPLICATION_SOURCE_DIR",
            signs={"Kconfig": r"source\s.*Kconfig\.zephyr", "CMakeLists.txt": r"find_package\s*\(\s*Zephyr\b"},
            part_signs={"zephyr/module.yml": "", "zephyr/module.yaml": ""},
            top="Kconfig",
            entry="Kconfig.zephyr",
        ),
        refine=zephyr.refine,
    ),
    Dialect(
        "esp-idf",
        markers=("Kconfig", "components/soc/Kconfig", "components/freertos/Kconfig"),
        semantics=KCONFIGLIB,
        grammar=Grammar("kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL))),
        variables_in_strings=True,
        spellings={r"warning\s+([\"']).*\1\s*(#.*)?$": "#"},
        esp_keywords=True,
        build_variables={
            "COMPONENT_KCONFIGS_SOURCE_FILE": "kconfigs.in",
            "COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE": "kconfigs_projbuild.in",
        },
        arches=_esp_targets,
        arch_folder="components/soc/{}",
        default_arch="esp32",
        optional=("$(COMPONENT_KCONFIGS*_EXCLUDED_SOURCE_FILE)",),
        application=Application(
            base_variables=("IDF_PATH",),
            own_variable="PROJECT_DIR",
            signs={
                "CMakeLists.txt": r"IDF_PATH\}?/tools/cmake(v2)?/\w+\.cmake",
                "main/Kconfig.projbuild": "",
            },
            part_signs={
                "CMakeLists.txt": r"\bidf_component_register\b",
                "idf_component.yml": "",
                "Kconfig.projbuild": "",
            },
        ),
        foreign_names=True,
        refine=_esp_components,
    ),
    Dialect(
        "unikraft",
        markers=("Config.uk", "Makefile.uk", "plat/Config.uk"),
        top="Config.uk",
        semantics=of_linux((5, 4)),
        tool_folder="support/kconfig",
        listing=_unikraft_listing,
        application=Application(
            base_variables=("UK_BASE", "UK_ROOT"),
            own_variable="UK_APP",
            signs={},
            part_signs={"Makefile.uk": ""},
            is_appended=True,
        ),
        refine=_unikraft_folders,
    ),
    GENERIC,
    Dialect(
        "kconfiglib",
        semantics=KCONFIGLIB,
        grammar=Grammar(
            "kconfiglib", frozenset((Form.RESET, Form.TRANSITIONAL, Form.MODULES, Form.DEPENDS_IF, Form.CONFIGDEFAULT))
        ),
        variables_in_strings=True,
    ),
)
