"""coreboot, which sources whatever files are there, and defines options that are off as 0."""

from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.kconfig.dialects import Dialect, Header
from kcslice.reading.kconfig.grammar import FOREIGN_TO_C, Grammar
from kcslice.reading.kconfig.semantics import of_linux

PROFILE = Dialect(
    "coreboot",
    markers=("src/Kconfig", "src/mainboard/Kconfig", "payloads/Kconfig"),
    top="src/Kconfig",
    header=Header.ZEROS,
    semantics=of_linux((6, 7)),
    grammar=Grammar("coreboot's tool", FOREIGN_TO_C),
    tool_folder="util/kconfig",
    optional=("*",),
    configs=ConfigStyle(whole_names=("config.",)),
)
