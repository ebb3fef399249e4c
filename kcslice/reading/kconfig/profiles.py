"""One profile for each project that kcslice knows."""

from dataclasses import replace

from kcslice.files import Files
from kcslice.reading.kconfig import zephyr
from kcslice.reading.kconfig.dialects import Application, Dialect
from kcslice.reading.kconfig.semantics import KCONFIGLIB, LINUX_4_11, LINUX_4_17, LINUX_6_7, of_linux
from kcslice.reading.kconfig.sources import source_line


def _linux_arches(files: Files) -> dict[str, dict[str, str]]:
    names = [path.split("/")[1] for path in files.glob("arch/*/Kconfig")]
    # Other values of ARCH, such as i386 and x86_64, only take away prompts that the folder's own name offers.
    arches = {name: {"SRCARCH": name, "ARCH": name} for name in names}
    if "um" in arches:
        arches["um"] |= {"SUBARCH": "x86", "HEADER_ARCH": "x86"}
    return arches


def _linux_version(dialect: Dialect, files: Files) -> Dialect:
    return replace(dialect, semantics=of_linux(files))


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
    Dialect("u-boot", markers=("Kconfig", "dts/Kconfig", "env/Kconfig", "cmd/Kconfig"), semantics=LINUX_4_17),
    Dialect(
        "buildroot",
        markers=("Config.in", "package/Config.in", "toolchain/Config.in"),
        top="Config.in",
        semantics=LINUX_4_17,
        preprocessor=False,
        build_variables={"BR2_BASE_DIR": "", "BASE_DIR": ""},
        prefix="",
    ),
    Dialect(
        "coreboot",
        markers=("src/Kconfig", "src/mainboard/Kconfig", "payloads/Kconfig"),
        top="src/Kconfig",
        semantics=LINUX_6_7,
        optional=("*",),
    ),
    Dialect(
        "nuttx",
        markers=("Kconfig", "sched/Kconfig", "binfmt/Kconfig", "boards/Kconfig"),
        semantics=LINUX_4_11,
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
        semantics=LINUX_4_11,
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
        semantics=KCONFIGLIB,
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
        semantics=KCONFIGLIB,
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
