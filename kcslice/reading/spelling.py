"""How a project's code writes its options."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, any_of, atom, both, is_on, negated
from kcslice.reading.kconfig.dialects import Header
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.snapshot import Snapshot

_PHASES = ("TPL", "VPL", "SPL")
"""U-Boot's early stages, in the order in which `CONFIG_IS_ENABLED` tries them."""
_PHASE_MAKEFILES = ("scripts/Makefile.xpl", "scripts/Makefile.spl")
ENABLE = "ENABLE_"
HOST_MACRO, HOST_PHASE = "USE_HOSTCC", "TOOLS_"
"""For its tools, U-Boot defines the first, and `CONFIG_IS_ENABLED` then puts the second before names."""
PBL_MACRO, PBL_OPTION = "__PBL__", "PBL_IMAGE"
IN_PBL = atom(About.PASS, PBL_MACRO)
"""A file is being compiled for barebox's pre-bootloader."""


@dataclass(frozen=True)
class Spelling:
    prefix: str
    scalars: frozenset[str]
    """The options that are numbers or strings."""
    phase_makefile: str = ""
    """The top Makefile of the early stages, in a project that builds its files once more for each."""
    has_enable: bool = False
    """Whether each option also has a macro `ENABLE_NAME` that is 0 or 1, as in BusyBox."""
    header: Header = Header.USUAL
    has_pbl: bool = False
    """Whether the build compiles some files for a pre-bootloader, as barebox's does."""
    has_unknown_type: Callable[[str], bool] = field(default=lambda _: False, compare=False, repr=False)
    """Tells the names that a part of the tree which is not read may give any type."""

    def is_scalar(self, option: str) -> bool | None:
        """Tell whether an option is a number or a string, or return None if its type is not known."""
        return None if self.has_unknown_type(option) else option in self.scalars

    @property
    def phases(self) -> dict[str, Condition]:
        """Return what each early stage puts before the names of options, and that it is the one being built."""
        return {f"{name}_": self.passes[f"{self.prefix}{name}_BUILD"] for name in _PHASES if self.phase_makefile}

    @property
    def passes(self) -> dict[str, Condition]:
        """The macros that tell which stage is being built."""
        names = [f"{self.prefix}{name}_BUILD" for name in (*_PHASES, "XPL") if self.phase_makefile]
        return {name: atom(About.PASS, name) for name in [*names, *[PBL_MACRO] * self.has_pbl]}

    def main_pass(self) -> Condition:
        return all_of(negated(own) for own in self.passes.values() if own != IN_PBL)

    def early_pass(self) -> Condition:
        phases, is_new = self.phases, self.phase_makefile == _PHASE_MAKEFILES[0]
        if not phases:
            return NEVER
        # Before it had a name for all stages, U-Boot used that of SPL.
        shared = self.passes[f"{self.prefix}XPL_BUILD"] if is_new else phases["SPL_"]
        return any_of(
            all_of(
                [
                    both(shared, own),
                    is_on(name[:-1]),
                    *(negated(other) if other not in (own, shared) else ALWAYS for other in phases.values()),
                ]
            )
            for name, own in phases.items()
        )


def spelling_of(tree: Tree, snapshot: Snapshot) -> Spelling:
    return Spelling(
        tree.dialect.prefix,
        frozenset(entry.name for entry in tree.entries if entry.type in SCALAR_TYPES),
        next((path for path in _PHASE_MAKEFILES if path in snapshot.paths), ""),
        any(path.endswith("/Kbuild.src") for path in snapshot.makefiles),
        tree.dialect.header,
        PBL_OPTION in tree.definitions and "pbl/Makefile" in snapshot.paths,
        partial(_has_unknown_type, tree),
    )


def _has_unknown_type(tree: Tree, name: str) -> bool:
    return (tree.open or tree.dialect.foreign_names or name in tree.doubtful) and not tree.types(name)
