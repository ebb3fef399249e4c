"""The generations of the tools that evaluate Kconfig."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Semantics:
    """The generation of the rules that a project's evaluator follows. The defaults are those of Linux 6.12."""

    folds_less: bool = False
    """Before Linux 6.12: constants in a condition are folded only after a repeated name has been."""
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
    selects_members: bool = False
    """The project has changed its tool so that a `select` bears on a choice, in a way that is not modelled."""
    own_selects: bool = False
    """It has changed what a `select` does beyond its target's dependencies, in a way that is not modelled."""


CURRENT = Semantics()


def of_linux(version: tuple[int, int]) -> Semantics:
    return Semantics(
        folds_less=version < (6, 12),
        old_imply=version < (5, 7),
        old_choices=version < (6, 11),
        empty_numbers=version < (6, 8),
        drops_out_of_range=version < (6, 8),
        respells_bounds=version < (6, 7),
        weak_not_n=version < (6, 10),
        untyped_constants=version < (6, 10),
        untyped_tristates=version < (4, 16),
        unmet_only_if_off=version < (4, 16),
    )


KCONFIGLIB = replace(of_linux((4, 17)), kconfiglib=True, weak_not_n=False, untyped_constants=False)
