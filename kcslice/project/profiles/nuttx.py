"""NuttX, whose build generates the files that join its applications and boards to the tree."""

from dataclasses import replace

from kcslice.files import Files
from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.kconfig.dialects import Dialect, Header
from kcslice.reading.kconfig.grammar import FOREIGN_TO_C, Form, Grammar
from kcslice.reading.kconfig.semantics import of_linux

_INCLUDE_FOLDERS = ("", "{top}/../../common/configs", "{top}/../common", "{top}", "../apps", "../nuttx-apps")


def _with_folders(dialect: Dialect, files: Files) -> Dialect:
    folders = {"EXTERNALDIR": "external" if files.exists("external/Kconfig") else "dummy"}
    if files.exists("../apps/Kconfig"):
        folders["APPSBINDIR"] = "../apps"
    return replace(dialect, variables={**folders, **dialect.variables})


PROFILE = Dialect(
    "nuttx",
    markers=("Kconfig", "sched/Kconfig", "binfmt/Kconfig", "boards/Kconfig"),
    header=Header.NUMBERS,
    semantics=of_linux((4, 11)),
    grammar=Grammar("kconfig-frontends", FOREIGN_TO_C | {Form.MODULES, Form.TRANSITIONAL, Form.DEPENDS_IF}),
    preprocessor=False,
    variables={"BINDIR": "."},
    build_variables={"BINDIR": "", "APPSBINDIR": "apps"},
    generated=("*/dummy/Kconfig", "drivers/platform/*"),
    refine=_with_folders,
    configs=ConfigStyle(include_folders=_INCLUDE_FOLDERS),
)
