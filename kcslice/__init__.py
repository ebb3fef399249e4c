"""A solver-backed analyser for Kconfig. The names in `__all__` are the public API; the subpackages are not."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kcslice.errors import KcsliceError
    from kcslice.logic.budget import Budget, Unknown
    from kcslice.rules.findings import Finding, Fix, Related
    from kcslice.workspace.checking import Report
    from kcslice.workspace.conflicts import Conflict
    from kcslice.workspace.dimacs_file import DimacsFile
    from kcslice.workspace.explanations import Change, Explanation
    from kcslice.workspace.formulas import AtomicSets, Count, Export, Sample, Samples
    from kcslice.workspace.implications import Implied
    from kcslice.workspace.reasons import Reason
    from kcslice.workspace.settings import Settings
    from kcslice.workspace.slices import Slice
    from kcslice.workspace.workspace import Workspace

__version__ = "0.1.0"
__all__ = [
    "AtomicSets",
    "Budget",
    "Change",
    "Conflict",
    "Count",
    "DimacsFile",
    "Explanation",
    "Export",
    "Finding",
    "Fix",
    "Implied",
    "KcsliceError",
    "Reason",
    "Related",
    "Report",
    "Sample",
    "Samples",
    "Settings",
    "Slice",
    "Unknown",
    "Workspace",
]

# Imported on first use, since every command pays for what this module imports.
_MODULES = {
    "errors": ("KcsliceError",),
    "logic.budget": ("Budget", "Unknown"),
    "rules.findings": ("Finding", "Fix", "Related"),
    "workspace.checking": ("Report",),
    "workspace.conflicts": ("Conflict",),
    "workspace.dimacs_file": ("DimacsFile",),
    "workspace.explanations": ("Change", "Explanation"),
    "workspace.formulas": ("AtomicSets", "Count", "Export", "Sample", "Samples"),
    "workspace.implications": ("Implied",),
    "workspace.reasons": ("Reason",),
    "workspace.settings": ("Settings",),
    "workspace.slices": ("Slice",),
    "workspace.workspace": ("Workspace",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"kcslice.{module}"), name)
    raise AttributeError(f"module 'kcslice' has no attribute '{name}'")
