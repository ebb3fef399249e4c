"""The errors that kcslice raises on purpose."""

from collections.abc import Iterable


class KcsliceError(Exception):
    """Wrong usage or unreadable input. The message is one line that names the place and the cause."""


class NoTreeError(KcsliceError):
    """There is no Kconfig tree at a path, nor above or below it."""


def near_names(name: str, known: Iterable[str], limit: int = 3) -> list[str]:
    """The known names that `name` could be a misspelling of, the likeliest first."""
    import difflib

    return difflib.get_close_matches(name, sorted(known), limit, 0.6)


def unknown_name(kind: str, name: str, known: Iterable[str], place: str = "") -> KcsliceError:
    """The error for a name that is none of the `known` ones."""
    names = sorted(known)
    near = near_names(name, names)
    if near:
        advice = f"; did you mean {' or '.join(near)}?"
    else:
        advice = f"; known: {', '.join(names)}" if 0 < len(names) <= 30 else ""
    return KcsliceError(f"{place + ': ' if place else ''}unknown {kind} '{name}'{advice}")


class ExhaustedError(Exception):
    """Unwinds a computation to its entry point, which returns `Unknown`."""
