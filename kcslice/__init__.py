"""A solver-backed analyser for Kconfig. The names in `__all__` are the public API; the subpackages are not."""

from importlib import import_module
from typing import TYPE_CHECKING

from kcslice.version import VERSION

if TYPE_CHECKING:
    from kcslice.analysis.findings import Finding, Fix, Related, Report
    from kcslice.errors import KcsliceError
    from kcslice.logic.budget import Budget, Unknown
    from kcslice.project.settings import Settings
    from kcslice.queries.conflicts import Conflict
    from kcslice.queries.dimacs_file import DimacsFile
    from kcslice.queries.explain import Change, Explanation
    from kcslice.queries.explain_code import Coverage
    from kcslice.queries.formulas import AtomicSets, Count, Estimate, Export, Sample, Samples
    from kcslice.queries.implied import Implied
    from kcslice.queries.implied_reasons import Reason
    from kcslice.queries.slices import Slice
    from kcslice.workspace import Workspace

__version__ = VERSION
__all__ = [
    "AtomicSets",
    "Budget",
    "Change",
    "Conflict",
    "Count",
    "Coverage",
    "DimacsFile",
    "Estimate",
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
    "analysis.findings": ("Finding", "Fix", "Related", "Report"),
    "queries.conflicts": ("Conflict",),
    "queries.dimacs_file": ("DimacsFile",),
    "queries.explain": ("Change", "Explanation"),
    "queries.explain_code": ("Coverage",),
    "queries.formulas": ("AtomicSets", "Count", "Estimate", "Export", "Sample", "Samples"),
    "queries.implied": ("Implied",),
    "queries.implied_reasons": ("Reason",),
    "project.settings": ("Settings",),
    "queries.slices": ("Slice",),
    "workspace": ("Workspace",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"kcslice.{module}"), name)
    raise AttributeError(f"module 'kcslice' has no attribute '{name}'")
