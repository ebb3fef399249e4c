"""One profile for each project that kcslice knows."""

import re
from dataclasses import replace

from kcslice.reading.dialects import Dialect, Semantics
from kcslice.reading.files import Files
from kcslice.text import UnreadableError

_FROZEN = Semantics(
    old_imply=True,
    old_choices=True,
    empty_numbers=True,
    drops_out_of_range=True,
    respells_bounds=True,
    weak_not_n=True,
    untyped_constants=True,
)


def _text(files: Files, path: str) -> str:
    try:
        return files.read(path)
    except UnreadableError:
        return ""


def _linux_arches(files: Files) -> dict[str, dict[str, str]]:
    names = [path.split("/")[1] for path in files.glob("arch/*/Kconfig")]
    # Other values of ARCH, such as i386 and x86_64, only take away prompts that the folder's own name offers.
    arches = {name: {"SRCARCH": name, "ARCH": name} for name in names}
    if "um" in arches:
        arches["um"] |= {"SUBARCH": "x86", "HEADER_ARCH": "x86"}
    return arches


def _linux_version(dialect: Dialect, files: Files) -> Dialect:
    found = re.search(r"^VERSION *= *(\d{1,4})\s+PATCHLEVEL *= *(\d{1,4})", _text(files, "Makefile"), re.MULTILINE)
    version = (int(found[1]), int(found[2])) if found else (6, 12)
    # Stable kernels have taken over the change to empty numbers, so the evaluator's source decides if it is there.
    evaluator = _text(files, "scripts/kconfig/symbol.c")
    menus, reader = (_text(files, f"scripts/kconfig/{name}.c") for name in ("menu", "confdata"))
    semantics = Semantics(
        old_imply=version < (5, 7),
        old_choices=version < (6, 11),
        empty_numbers='newval.val = "0x0"' not in evaluator if evaluator else version < (6, 8),
        drops_out_of_range="sym_string_within_range" in reader if reader else version < (6, 8),
        respells_bounds="range_sym->curr.val" not in evaluator if evaluator else version < (6, 7),
        weak_not_n="expr_trans_bool" in menus if menus else version < (6, 10),
        untyped_constants=".type = S_TRISTATE" not in evaluator if evaluator else version < (6, 10),
        untyped_tristates=version < (4, 16),
        unmet_only_if_off=version < (4, 16),
    )
    return replace(dialect, semantics=semantics)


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
    Dialect("u-boot", markers=("Kconfig", "dts/Kconfig", "env/Kconfig", "cmd/Kconfig"), semantics=_FROZEN),
    Dialect(
        "buildroot",
        markers=("Config.in", "package/Config.in", "toolchain/Config.in"),
        top="Config.in",
        semantics=replace(_FROZEN, unmet_only_if_off=True, untyped_tristates=True),
        preprocessor=False,
        prefix="",
    ),
    GENERIC,
)
