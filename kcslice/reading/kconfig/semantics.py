"""The generations of the tools that evaluate Kconfig, and how to tell which one a tree carries."""

import re
from dataclasses import dataclass, replace

from kcslice.files import Files


@dataclass(frozen=True)
class Semantics:
    """The generation of the rules that a project's evaluator follows. The defaults are those of Linux 6.12."""

    old_imply: bool = False
    """Before Linux 5.7: an implied option cannot be m while its implier is y."""
    old_choices: bool = False
    """Before Linux 6.11: a choice has a value of its own, and may be tristate or optional."""
    empty_numbers: bool = False
    """Before Linux 6.8: an int or hex without a default is the empty text, not zero."""
    drops_out_of_range: bool = False
    """Before Linux 6.8: an answer that is out of range gives way to the default, not to the nearest bound."""
    respells_bounds: bool = False
    """Before Linux 6.7: a value that is moved into its range takes the bound's number, not its text."""
    weak_not_n: bool = False
    """Before Linux 6.10: in the conditions of a bool, `X != n` is read as `X`, so it may select only to m."""
    untyped_constants: bool = False
    """Before Linux 6.10: the constants n, m and y are compared as text, in which m comes before n."""
    untyped_tristates: bool = False
    """Before Linux 4.16: so are bools and tristates."""
    unmet_only_if_off: bool = False
    """Before Linux 4.16: no warning where an option that may be m is selected to y."""
    kconfiglib: bool = False
    """Evaluated by kconfiglib: members of choices take no defaults, and each definition's dependencies count."""


CURRENT = Semantics()
LINUX_4_17 = Semantics(
    old_imply=True,
    old_choices=True,
    empty_numbers=True,
    drops_out_of_range=True,
    respells_bounds=True,
    weak_not_n=True,
    untyped_constants=True,
)
LINUX_4_11 = replace(LINUX_4_17, unmet_only_if_off=True, untyped_tristates=True)
LINUX_6_7 = replace(LINUX_4_17, old_imply=False, respells_bounds=False)
KCONFIGLIB = replace(LINUX_4_17, kconfiglib=True, weak_not_n=False, untyped_constants=False)


def of_linux(files: Files) -> Semantics:
    makefile = files.text_or_empty("Makefile")
    found = re.search(r"^VERSION *= *(\d{1,4})\s+PATCHLEVEL *= *(\d{1,4})", makefile, re.MULTILINE)
    version = (int(found[1]), int(found[2])) if found else (6, 12)
    # Stable kernels have taken over the change to empty numbers, so the evaluator's source decides if it is there.
    evaluator = files.text_or_empty("scripts/kconfig/symbol.c")
    menus, reader = (files.text_or_empty(f"scripts/kconfig/{name}.c") for name in ("menu", "confdata"))
    return Semantics(
        old_imply=version < (5, 7),
        old_choices=version < (6, 11),
        empty_numbers='newval.val = "0x0"' not in evaluator if evaluator else version < (6, 8),
        unmet_only_if_off=version < (4, 16),
        drops_out_of_range="sym_string_within_range" in reader if reader else version < (6, 8),
        respells_bounds="range_sym->curr.val" not in evaluator if evaluator else version < (6, 7),
        weak_not_n="expr_trans_bool" in menus if menus else version < (6, 10),
        untyped_constants=".type = S_TRISTATE" not in evaluator if evaluator else version < (6, 10),
        untyped_tristates=version < (4, 16),
    )
