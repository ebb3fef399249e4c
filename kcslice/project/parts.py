"""Tells a tree without a `mainmenu` that is whole from one that is only a part of a larger tree."""

from dataclasses import replace
from itertools import islice

from kcslice.files import Files
from kcslice.project.outline import TreeOutline
from kcslice.project.search import builders_on, is_project
from kcslice.reading.kconfig.dialects import Dialect, source_line
from kcslice.text import listing

_BUILT_FROM_ABOVE = ("SConscript", "Make.defs")
"""Files that only the build of a larger tree reads."""
_MANY_UNDEFINED = 5


def as_part(dialect: Dialect, files: Files, top: str, outline: TreeOutline) -> Dialect:
    """Return the dialect with the rest of the larger tree as an absent file, if there are signs of one."""
    others = (path for path in map(files.name, builders_on(files.root, top)) if path not in outline.paths)
    if builders := list(islice(others, 2)):
        named = builders[0] + " and others source" * (len(builders) > 1) + " sources" * (len(builders) == 1)
        variable, advice = "BOARD", f"{named} this tree, so pick that top file with --kconfig {builders[0]}"
    elif sign := _sign_of_a_part(files, top, outline):
        variable = "LARGER_TREE"
        advice = f"{top} has no `mainmenu` and {sign}, so name the top file of the whole tree with --kconfig FILE"
    else:
        return dialect
    return replace(dialect, wrapper=f'source "$({variable})/Kconfig"\n{source_line(top)}', advice={variable: advice})


def _sign_of_a_part(files: Files, top: str, outline: TreeOutline) -> str:
    if outline.home:
        return "counts its paths from a folder above"
    undefined = outline.required - outline.options
    is_many = len(undefined) >= _MANY_UNDEFINED and 4 * len(undefined) >= len(outline.required)
    is_many &= is_project(files.root)
    is_leaf = "/" in top and len(outline.paths) == 1
    is_built_from_above = any(map(files.exists, _BUILT_FROM_ABOVE)) and not files.exists("SConstruct")
    # Where a `source` line leads to a file that is not there, that accounts for the names.
    if undefined and outline.is_complete and (is_many or is_leaf or is_built_from_above):
        return f"does not define {listing(sorted(undefined), 3)}"
    return ""
