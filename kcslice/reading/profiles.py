"""One profile for each project that kcslice knows."""

import re
from dataclasses import replace

from kcslice.reading import zephyr
from kcslice.reading.dialects import Application, Dialect, Semantics
from kcslice.reading.files import Files
from kcslice.reading.sources import source_line

_LINUX_4_17 = Semantics(
    old_imply=True,
    old_choices=True,
    empty_numbers=True,
    drops_out_of_range=True,
    respells_bounds=True,
    weak_not_n=True,
    untyped_constants=True,
)
_LINUX_4_11 = replace(_LINUX_4_17, unmet_only_if_off=True, untyped_tristates=True)
_LINUX_6_7 = replace(_LINUX_4_17, old_imply=False, respells_bounds=False)
_KCONFIGLIB = replace(_LINUX_4_17, kconfiglib=True, weak_not_n=False, untyped_constants=False)


def _linux_arches(files: Files) -> dict[str, dict[str, str]]:
    names = [path.split("/")[1] for path in files.glob("arch/*/Kconfig")]
    # Other values of ARCH, such as i386 and x86_64, only take away prompts that the folder's own name offers.
    arches = {name: {"SRCARCH": name, "ARCH": name} for name in names}
    if "um" in arches:
        arches["um"] |= {"SUBARCH": "x86", "HEADER_ARCH": "x86"}
    return arches


def _linux_version(dialect: Dialect, files: Files) -> Dialect:
    makefile = files.text_or_empty("Makefile")
    found = re.search(r"^VERSION *= *(\d{1,4})\s+PATCHLEVEL *= *(\d{1,4})", makefile, re.MULTILINE)
    version = (int(found[1]), int(found[2])) if found else (6, 12)
    # Stable kernels have taken over the change to empty numbers, so the evaluator's source decides if it is there.
    evaluator = files.text_or_empty("scripts/kconfig/symbol.c")
    menus, reader = (files.text_or_empty(f"scripts/kconfig/{name}.c") for name in ("menu", "confdata"))
    semantics = Semantics(
        old_imply=version < (5, 7),
        old_choices=version < (6, 11),
        empty_numbers='newval.val = "0x0"' not in evaluator if evaluator else version < (6, 8),
        unmet_only_if_off=version < (4, 16),
        drops_out_of_range="sym_string_within_range" in reader if reader else version < (6, 8),
        respells_bounds="range_sym->curr.val" not in evaluator if evaluator else version < (6, 7),
        weak_not_n="expr_trans_bool" in menus if menus else version < (6, 10),
        untyped_constants=".type = S_TRISTATE" not in evaluator if evaluator else version < (6, 10),
        untyped_tristates=version < (4, 16),
    )
    return replace(dialect, semantics=semantics)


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
        refine=_linux_version,
    ),
    Dialect("u-boot", markers=("Kconfig", "dts/Kconfig", "env/Kconfig", "cmd/Kconfig"), semantics=_LINUX_4_17),
    Dialect(
        "buildroot",
        markers=("Config.in", "package/Config.in", "toolchain/Config.in"),
        top="Config.in",
        semantics=_LINUX_4_17,
        preprocessor=False,
        build_variables={"BR2_BASE_DIR": "", "BASE_DIR": ""},
        prefix="",
    ),
    Dialect(
        "coreboot",
        markers=("src/Kconfig", "src/mainboard/Kconfig", "payloads/Kconfig"),
        top="src/Kconfig",
        semantics=_LINUX_6_7,
        optional=("*",),
    ),
    Dialect(
        "nuttx",
        markers=("Kconfig", "sched/Kconfig", "binfmt/Kconfig", "boards/Kconfig"),
        semantics=_LINUX_4_11,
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
        semantics=_LINUX_4_11,
        preprocessor=False,
        spellings={
            r"requires\b": "depends on",
            r"depends\b(?!\s+on\b)": "depends on",
            r"enable\b": "select",
            r"def_boolean\b": "def_bool",
            r"INSERT$": 'orsource "*.c"',
        },
        originals={"Config.in": "Config.src"},
        embedded={".c": "//config:"},
    ),
    Dialect(
        "zephyr",
        markers=("Kconfig", "Kconfig.zephyr", "kernel/Kconfig"),
        semantics=_KCONFIGLIB,
        variables_in_strings=True,
        variables={"HWM_SCHEME": "v2", "ARCH_DIR": "arch", "ARCH": "*"},
        build_variables={"KCONFIG_BINARY_DIR": "Kconfig"},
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
            base_variable="ZEPHYR_BASE",
            own_variable="APPLICATION_SOURCE_DIR",
            signs={"Kconfig": r"source\s.*Kconfig\.zephyr", "CMakeLists.txt": r"find_package\s*\(\s*Zephyr\b"},
            top="Kconfig",
        ),
        refine=zephyr.refine,
    ),
    Dialect(
        "esp-idf",
        markers=("Kconfig", "components/soc/Kconfig", "components/freertos/Kconfig"),
        semantics=_KCONFIGLIB,
        variables_in_strings=True,
        spellings={r"warning\s+([\"']).*\1\s*(#.*)?$": "#"},
        unmodelled=True,
        build_variables={
            "COMPONENT_KCONFIGS_SOURCE_FILE": "kconfigs.in",
            "COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE": "kconfigs_projbuild.in",
        },
        arches=_esp_targets,
        arch_folder="components/soc/{}",
        default_arch="esp32",
        optional=("$(COMPONENT_KCONFIGS*_EXCLUDED_SOURCE_FILE)",),
        application=Application(
            base_variable="IDF_PATH",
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
    GENERIC,
)
