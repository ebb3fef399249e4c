"""U-Boot, which passes each defconfig through the C preprocessor."""

from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.grammar import FOREIGN_TO_C, Grammar
from kcslice.reading.kconfig.semantics import of_linux

PROFILE = Dialect(
    "u-boot",
    markers=("Kconfig", "dts/Kconfig", "env/Kconfig", "cmd/Kconfig"),
    semantics=of_linux((4, 17)),
    grammar=Grammar("U-Boot's tool", FOREIGN_TO_C),
    tool_folder="scripts/kconfig",
    configs=ConfigStyle(include_folders=("", "{origin}"), preprocessed="defconfig"),
)
