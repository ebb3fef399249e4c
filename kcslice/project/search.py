"""Finds the top file of a tree, and the root that its `source` lines start from, from any path in or near it."""

import logging
import os
import posixpath
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from kcslice.errors import KcsliceError, NoTreeError
from kcslice.files import Files
from kcslice.project.bases import application_at, existing_folder, recognise, upwards
from kcslice.project.outline import TreeOutline
from kcslice.project.profiles.linux import is_driver
from kcslice.project.settings import FILE_NAME, Settings
from kcslice.reading.kconfig.survey import MAIN_MENU, OPTION, TOP_NAMES, files_under, kconfig_files

_log = logging.getLogger(__name__)
_SOURCE = re.compile(r"""^[ \t]*([go]?r?source)[ \t]+["']?([^"'\n#]*)""", re.MULTILINE)
_USUAL_FOLDERS = ("", "src", "config", "kconfig", "extra/Configs")
_PROJECT_FILE = re.compile(r"(README|LICEN[CS]E|COPYING).*|\.git")
_DEPTH = 3
_MOST_FOLDERS = 5000
_MOST_OPENED = 2000
_MOST_NAMED = 8
_LARGEST_TOP = 1 << 18


class Found(NamedTuple):
    root: str
    top: str = ""
    """Absolute. Empty where the root's settings or its dialect tell."""


def find(start: str, given: Settings) -> Found:
    """The nearest folder with settings or of a known project; else an application; else a top file above or below."""
    here = os.path.realpath(start)
    if given.root:
        return _because(Found(existing_folder(given.root, "root")), "--root says so")
    if os.path.isabs(given.kconfig):
        top = without_links(given.kconfig)
        root = next(filter(_is_root, upwards(top)), None) or _root_of(top, here)
        return _because(Found(root), "the top file's `source` lines start there")
    if linking := _tree_that_links(start, given):
        return _because(linking, "a link in it leads to the path")
    folders = list(upwards(here))
    if known := next(filter(_is_root, folders), None):
        return _because(Found(known), f"it has {FILE_NAME} or is a known project's")
    repository = next((folder for folder in folders if os.path.lexists(os.path.join(folder, ".git"))), "")
    inside = [folder for folder in folders if len(folder) >= len(repository)]
    for part in (False, True):
        if own := next((folder for folder in inside if application_at(folder, part)), None):
            return _because(Found(own), "it is an application or a module")
    names = (given.kconfig,) if given.kconfig else TOP_NAMES
    found = _above(folders, names, repository)
    if not given.kconfig and (found is None or not _has_main_menu(found.top)):
        project = repository or next(filter(is_project, folders[: _DEPTH + 2]), "")
        for folder in dict.fromkeys(filter(None, [project] if found else [*folders[:1], project])):
            tops = [top for top in _below(folder) if not found or _reaches(top, found.top)]
            if tops and (not found or len(tops) == 1):
                found = only_one(tops, folder)
                break
    if found is None:
        raise NoTreeError(
            f"{start}: no {' or '.join(names[:2])} here or in a folder above, and no top file below; "
            "name one with --root or --kconfig"
        )
    return _because(found, f"the `source` lines of {found.top or 'its top file'} start there")


def _tree_that_links(start: str, given: Settings) -> Found | None:
    """Return the tree in which a link on the way to `start` stands, if the link leads to a part that is no tree."""
    link = os.path.abspath(start)
    while not os.path.islink(link):
        if link == os.path.dirname(link):
            return None
        link = os.path.dirname(link)
    folder, target = os.path.realpath(os.path.dirname(link)), os.path.realpath(link)
    folders = list(upwards(folder))
    known = next(filter(_is_root, folders), None)
    outer = Found(known) if known else _above(folders, (given.kconfig,) if given.kconfig else TOP_NAMES, "")
    if outer is None or os.path.join(target, "").startswith(os.path.join(outer.root, "")):
        return None
    for home in upwards(os.path.realpath(start)):
        has_top = any(_has_main_menu(os.path.join(home, name)) for name in TOP_NAMES)
        if len(home) >= len(target) and (has_top or _is_root(home) or application_at(home, False)):
            return None
    return outer


def is_at_root(found: Found) -> bool:
    """Tell whether a tree shows that its root is where the search took it to be."""
    if not found.top or is_project(found.root):
        return True
    folder = os.path.relpath(os.path.dirname(found.top), found.root)
    return folder in (".", *_USUAL_FOLDERS) or _SOURCE.search(_text(found.top)) is not None


def find_in(folder: str) -> Found:
    """Find the tree in a folder that the user or a settings file has named."""
    for name in TOP_NAMES:
        if os.path.lexists(os.path.join(folder, name)):
            return Found(folder, os.path.join(folder, name))
    tops = _below(folder)
    return only_one(tops, folder) if tops else Found(folder, os.path.join(folder, TOP_NAMES[0]))


def only_one(tops: list[Found], folder: str) -> Found:
    if len(tops) == 1:
        return tops[0]
    names = [os.path.relpath(found.top or os.path.join(found.root, "Kconfig")) for found in tops]
    listed = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    raise KcsliceError(f"{folder}: there are several top files: {listed}; pick one with --kconfig FILE")


def without_links(path: str) -> str:
    """Resolves the way to a file. The file itself may be a link, and keeps its name."""
    if not os.path.isabs(path):
        return path
    return os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


def builders_on(root: str, top: str) -> Iterator[str]:
    """The top files under a root that source its own, as the boards of a library do."""
    own = Files(root).absolute(top)
    for path in kconfig_files(root):
        if path != own and _has_main_menu(path) and _surely_reaches(Found(_root_of(path, ""), path), own):
            yield path


def _because(found: Found, reason: str) -> Found:
    _log.info("the root is %s: %s", found.root, reason)
    return found


def _above(folders: list[str], names: tuple[str, ...], repository: str) -> Found | None:
    """An outer top file counts if it leads to the inner one, or if that is a part which is yet to be sourced."""
    found = None
    for folder in folders:
        paths = (os.path.join(folder, sub, name) for sub in _USUAL_FOLDERS for name in names)
        for top in filter(os.path.isfile, paths):
            outer = Found(_root_of(top, folder) if names == TOP_NAMES else folder, top)
            if os.path.dirname(top) != folder and (outer.root != folder or names != TOP_NAMES or _is_part(outer)):
                continue
            if found is None or _reaches(outer, found.top) or _adopts(outer, found, repository):
                found = outer
            break
    return found


def _adopts(outer: Found, inner: Found, repository: str) -> bool:
    if _has_main_menu(inner.top) or (inner.root != outer.root and not _is_part(inner)):
        return False
    here = os.path.join(os.getcwd(), "")
    is_asked_from = here.startswith(os.path.join(outer.root, "")) and not here.startswith(os.path.join(inner.root, ""))
    is_inside = len(outer.root) >= len(repository)
    return is_inside and (
        outer.root in (inner.root, repository)
        or is_asked_from
        or _has_main_menu(outer.top)
        or is_driver(Files(outer.root))
    )


def _below(folder: str) -> list[Found]:
    """The top files in a folder and a few levels below it, of which none leads to another."""
    paths = [
        p for p in kconfig_files(folder, _DEPTH, _MOST_FOLDERS) if os.path.basename(p) in TOP_NAMES or _has_main_menu(p)
    ]
    if all(_is_part(Found(folder, path)) for path in paths):
        others = (os.path.join(*item) for item in islice(files_under(folder, _DEPTH - 1, _MOST_FOLDERS), _MOST_OPENED))
        paths += filter(_is_top, others)
    tops: list[Found] = []
    read: set[str] = set()
    for path in sorted(paths, key=lambda path: (not _has_main_menu(path), os.path.basename(path) not in TOP_NAMES)):
        if path in read or any(not top.top and path.startswith(os.path.join(top.root, "")) for top in tops):
            continue
        homes = (home for home in upwards(path) if len(home) > len(folder))
        if known := next((home for home in homes if _is_root(home) or application_at(home, False)), None):
            tops.append(Found(known))
            continue
        top, files = Found(_root_of(path, folder), path), Files(_root_of(path, folder))
        reached = set(map(files.absolute, TreeOutline(files, files.name(path)).paths))
        tops = [*(other for other in tops if other.top not in reached), top]
        read |= reached
    ranks = [(bool(top.top) and _is_part(top), (top.top or top.root + "/-").count(os.sep)) for top in tops]
    best = [top for top, rank in zip(tops, ranks, strict=True) if rank == min(ranks)]
    return [top for top in best if not top.top or _has_main_menu(top.top)] or best


def _root_of(top: str, preferred: str) -> str:
    """The folder above a top file from which its `source` paths lead to files; of several, the nearest."""
    folders = list(upwards(top))
    written = (path.strip() for keyword, path in _SOURCE.findall(_text(top)) if not keyword.endswith("rsource"))
    paths = [path for path in written if "$" not in path and not os.path.isabs(path)]
    return max(
        folders[: _DEPTH + 2] or [preferred],
        key=lambda folder: (sum(os.path.isfile(os.path.join(folder, path)) for path in paths), folder == preferred),
    )


def _surely_reaches(outer: Found, path: str) -> bool:
    files = Files(outer.root)
    return files.name(path) in TreeOutline(files, files.name(outer.top)).paths


def _reaches(outer: Found, path: str) -> bool:
    """Tell whether the tree of a top file may source a file in the folder of another. If not, the two are unrelated."""
    if not outer.top or outer.top == path:
        return False
    files = Files(outer.root)
    target = posixpath.dirname(files.name(path)) + "/"
    reached = TreeOutline(files, files.name(outer.top)).paths
    if files.name(path) in reached or any(name.startswith(target) for name in reached):
        return True
    # A path with a variable may lead anywhere below its fixed start.
    for name in reached if not _has_main_menu(path) else ():
        for _, written in _SOURCE.findall(files.text_or_empty(name)):
            fixed, is_open, _ = written.strip().partition("$")
            starts = (files.name(posixpath.join(here, fixed)) for here in ("", posixpath.dirname(name)))
            if is_open and any(start == "." or target.startswith(start) for start in starts):
                return True
    return False


def _text(path: str) -> str:
    return Files(os.path.dirname(path)).text_or_empty(os.path.basename(path))


def _has_main_menu(path: str) -> bool:
    return MAIN_MENU.search(_text(path)) is not None


def _is_top(path: str) -> bool:
    """Tell by its text alone whether a file is a top file."""
    if os.path.splitext(path)[1] in (".c", ".h", ".py", ".rst", ".md") or not os.path.isfile(path):
        return False
    text = _text(path) if os.path.getsize(path) < _LARGEST_TOP else ""
    return bool(MAIN_MENU.search(text) and (OPTION.search(text) or _SOURCE.search(text)))


def _is_part(found: Found) -> bool:
    """Tell whether a file shows nothing of being the top of a tree."""
    return not _has_main_menu(found.top) and not _SOURCE.search(_text(found.top))


def is_project(folder: str) -> bool:
    try:
        return any(map(_PROJECT_FILE.fullmatch, os.listdir(folder)))
    except OSError:
        return False


def _is_root(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, FILE_NAME)) or recognise(Files(folder)) is not None
