"""BusyBox, which keeps Kconfig in the comments of its C files."""

from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.grammar import OLDEST_SPELLINGS
from kcslice.reading.kconfig.semantics import of_linux

PROFILE = Dialect(
    "busybox",
    markers=("Config.in", "libbb", "coreutils", "archival"),
    top="Config.in",
    semantics=of_linux((4, 11)),
    preprocessor=False,
    spellings={**OLDEST_SPELLINGS, r"INSERT$": 'orsource "*.c"'},
    originals={"Config.in": "Config.src"},
    embedded={".c": "//config:"},
)
