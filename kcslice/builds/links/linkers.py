"""How the projects whose links are judged compile and link their sources."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kcslice.files import Files

_NEVER_DEFINED = (
    "__cplusplus",
    "__CHECKER__",
    "__GENKSYMS__",
    "__BINDGEN__",
    "USE_HOSTCC",
    "DO_DEPS_ONLY",
    "__ASSEMBLER__",
)


@dataclass(frozen=True)
class Linker:
    name: str
    markers: tuple[str, ...]
    """Files that all exist in such a tree."""
    forced: tuple[str, ...]
    """The headers that every source is compiled with."""
    defined: tuple[str, ...]
    """The macros that the compiler is always given."""
    undefined: tuple[str, ...] = _NEVER_DEFINED
    spelt_out: Mapping[str, str] = field(default_factory=dict)
    """Macros of the forced headers that conditionals test, each with what it stands for."""
    collects_garbage: bool = False
    """Whether the linker drops the functions that nothing reaches, so that they need no definitions."""
    taken_off: str = ""
    """An option that is taken to be off, since the link follows other rules with it."""
    hosted: tuple[str, ...] = ()
    """The folders whose sources are compiled against the host's C library, and linked in ways of their own."""
    arch_option: str = ""
    """The string option that names the architecture, where one Kconfig tree serves them all."""


LINKERS = (
    Linker(
        "Linux",
        markers=("init/Kconfig", "mm/Kconfig", "include/linux/export.h"),
        forced=("include/linux/kconfig.h", "include/linux/compiler_types.h"),
        defined=("__KERNEL__", "__GNUC__"),
        hosted=("arch/um/", "arch/x86/um/"),
        taken_off="LD_DEAD_CODE_DATA_ELIMINATION",
    ),
    Linker(
        "barebox",
        markers=("pbl/Kconfig", "commands/Kconfig", "common/Kconfig"),
        forced=("include/linux/kconfig.h", "include/linux/compiler_types.h"),
        defined=("__KERNEL__", "__BAREBOX__", "__GNUC__"),
        spelt_out={"IN_PBL": "defined(__PBL__)", "IN_PROPER": "(!defined(__PBL__))"},
        collects_garbage=True,
        hosted=("arch/sandbox/os/",),
        taken_off="MODULES",
    ),
    Linker(
        "U-Boot",
        markers=("dts/Kconfig", "env/Kconfig", "cmd/Kconfig"),
        forced=("include/linux/kconfig.h",),
        defined=("__KERNEL__", "__UBOOT__", "__GNUC__"),
        collects_garbage=True,
        hosted=("arch/sandbox/cpu/",),
        arch_option="SYS_ARCH",
    ),
)


def linker_of(files: Files) -> Linker | None:
    return next((each for each in LINKERS if all(map(files.is_file, each.markers))), None)
