"""Finds a tree's root, dialect, top file and architectures from any path in it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from kcslice.errors import KcsliceError, unknown_name
from kcslice.reading.dialects import Dialect
from kcslice.reading.files import Files
from kcslice.reading.profiles import GENERIC, PROFILES
from kcslice.workspace.settings import FILE_NAME, Settings, load

_TOP_FILES = ("Kconfig", "Config.in")


@dataclass(frozen=True)
class Layout:
    root: str
    """Absolute, and without symbolic links."""
    settings: Settings
    dialect: Dialect
    top: str
    arches: Mapping[str, Mapping[str, str]]
    """Each architecture's variables. A project without architectures has one, with an empty name."""
    defines: Mapping[str, str]


def discover(start: str, given: Settings) -> Layout:
    folder = find_root(start, given)
    settings = given.over(load(folder))
    root = os.path.realpath(settings.root or folder)
    files = Files(root)
    dialects = {dialect.name: dialect for dialect in PROFILES}
    if settings.dialect and settings.dialect not in dialects:
        raise unknown_name("dialect", settings.dialect, dialects)
    dialect = dialects[settings.dialect] if settings.dialect else _recognise(root) or GENERIC
    if dialect.refine:
        dialect = dialect.refine(dialect, files)
    top = settings.kconfig or next((name for name in (dialect.top, *_TOP_FILES) if files.exists(name)), dialect.top)
    arches = (dialect.arches(files) if dialect.arches else None) or {"": {}}
    return Layout(root, settings, dialect, files.name(top), arches, settings.defines)


def find_root(start: str, given: Settings) -> str:
    """The nearest folder with settings or of a known project; else the outermost one that has a top file."""
    if given.root:
        if not os.path.isdir(given.root):
            raise KcsliceError(f"{given.root}: the root is not a folder")
        return os.path.realpath(given.root)
    tops = (given.kconfig,) if given.kconfig and not os.path.isabs(given.kconfig) else _TOP_FILES
    outermost = None
    for folder in _upwards(os.path.realpath(start)):
        if os.path.isfile(os.path.join(folder, FILE_NAME)) or _recognise(folder):
            return folder
        if any(os.path.isfile(os.path.join(folder, top)) for top in tops):
            outermost = folder
        if outermost and os.path.lexists(os.path.join(folder, ".git")):
            break
    if outermost is None and os.path.isabs(given.kconfig):
        return os.path.dirname(os.path.realpath(given.kconfig))
    if outermost is None:
        raise KcsliceError(
            f"{start}: no {' or '.join(tops)} here or in a folder above; name one with --root or --kconfig"
        )
    return outermost


def _upwards(path: str) -> Iterator[str]:
    while True:
        if os.path.isdir(path):
            yield path
        if path == os.path.dirname(path):
            return
        path = os.path.dirname(path)


def _recognise(folder: str) -> Dialect | None:
    for dialect in PROFILES:
        if dialect.markers and all(os.path.exists(os.path.join(folder, marker)) for marker in dialect.markers):
            return dialect
    return None
