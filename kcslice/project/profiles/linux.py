"""Linux, whose keywords and rules follow its version, and the drivers that are built against it."""

import re
from dataclasses import replace

from kcslice.files import Files
from kcslice.project.outline import TreeOutline
from kcslice.reading.kconfig.dialects import Application, Dialect
from kcslice.reading.kconfig.grammar import FOREIGN_TO_C, Form, Grammar
from kcslice.reading.kconfig.semantics import of_linux
from kcslice.reading.kconfig.survey import MAIN_MENU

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
_BUILT_AGAINST_LINUX = re.compile(r"\s(M|SUBDIRS)=[\"']?(\$|`pwd`)")
_OBJECTS = re.compile(r"^[ \t]*obj-\S+[ \t]*[:+]?=", re.MULTILINE)
_RULE = re.compile(r"^[^\s#=:][^\n#=:]*:(?!:?=)", re.MULTILINE)
_MODULES = 'config MODULES\n\tbool "Loadable modules"\n\tmodules\n'


def is_driver(files: Files) -> bool:
    """Tell whether a folder holds a Linux module. A whole project that uses Kbuild defines all that it names."""
    if MAIN_MENU.search(files.text_or_empty("Kconfig")) or not files.exists("Kconfig"):
        return False
    makefile = files.text_or_empty("Makefile")
    if _BUILT_AGAINST_LINUX.search(makefile) or files.exists("dkms.conf"):
        return True
    is_configured = files.glob("*defconfig") or files.glob("config*/*defconfig")
    is_list = _OBJECTS.search(makefile) and not _RULE.search(makefile.replace("\\\n", " ")) and not is_configured
    if not (is_list or re.search(r"^obj-m\b", makefile, re.MULTILINE) or (files.exists("Kbuild") and not makefile)):
        return False
    outline = TreeOutline(files, "Kconfig")
    return "modules" not in outline.keywords and not outline.required <= outline.options


def _arches(files: Files) -> dict[str, dict[str, str]]:
    arches = {(name := path.split("/")[1]): {"SRCARCH": name} for path in files.glob("arch/*/Kconfig")}
    if "um" in arches:
        arches["um"] |= {"SUBARCH": "x86", "HEADER_ARCH": "x86"}
    return arches


def _of_version(dialect: Dialect, files: Files) -> Dialect:
    found = re.search(r"^VERSION *= *(\d{1,4})\s+PATCHLEVEL *= *(\d{1,4})", files.text_or_empty("Makefile"), re.M)
    version = (int(found[1]), int(found[2])) if found else (6, 12)
    refuses = {form for form, since in _DROPPED_BY_LINUX.items() if version >= since}
    refuses |= {form for form, since in _ADDED_BY_LINUX.items() if found and version < since}
    tool = f"Linux {version[0]}.{version[1]}"
    return replace(
        dialect,
        semantics=of_linux(version),
        grammar=Grammar(
            tool, FOREIGN_TO_C | refuses, strict_choices=version >= (6, 11), wants_last_newline=version >= (5, 0)
        ),
        spellings={} if "ARCH" in dialect.variables else {_WORD_SIZE: r'\1"$(SRCARCH)"'},
    )


PROFILE = Dialect(
    "linux",
    markers=("Kconfig", "init/Kconfig", "arch/Kconfig", "mm/Kconfig"),
    arches=_arches,
    arch_folder="arch/{}",
    default_arch="x86",
    arch_aliases={"x86_64": "x86", "i386": "x86", "aarch64": "arm64", "sparc64": "sparc", "parisc64": "parisc"},
    tool_folder="scripts/kconfig",
    application=Application(
        base_variables=("KERNEL_SRC", "KERNELDIR", "KDIR", "KSRC", "KERNEL_DIR"),
        own_variable="KBUILD_EXTMOD",
        signs={},
        is_appended=True,
        is_found_beside=False,
        absent_base=_MODULES,
    ),
    refine=_of_version,
)
