"""Finds a tree's root, dialect, top file and architectures from any path in it."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from kcslice.errors import KcsliceError, NoTreeError, unknown_name
from kcslice.files import Files
from kcslice.project.settings import FILE_NAME, Settings, load
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.profiles import GENERIC, PROFILES

_TOP_FILES = ("Kconfig", "Config.in")
_SOURCE = re.compile(r"""^[ \t]*[a-z]*source[ \t]+["']?([^"'\n#]*)""", re.MULTILINE)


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


def discover(start: str, given: Settings, view: Files | None = None) -> Layout:
    """A `view` of the root's files takes the place of the disk, once the root and the dialect are known."""
    folder = find_root(start, given)
    settings = given.over(load(folder))
    root = _folder(settings.root or folder, "root")
    files = Files(root)
    dialect, base = _dialect_and_base(root, settings)
    variables, top = dict(dialect.variables), settings.kconfig
    if application := dialect.application:
        variables[application.base_variable] = base
        inside = (above for above in _upwards(os.path.realpath(start)) if above.startswith(os.path.join(root, "")))
        own = root if base != root else next((above for above in inside if _shows(above, application.signs)), None)
        if own:
            variables[application.own_variable] = own
            if application.top and os.path.isfile(os.path.join(own, application.top)):
                top = top or os.path.join(own, application.top)
    if settings.build_dir:
        build = _folder(settings.build_dir, "build folder")
        variables |= {name: os.path.join(build, path) for name, path in dialect.build_variables.items()}
        dialect = replace(dialect, build=os.path.join(build, "") if dialect.build_variables else "")
    dialect = replace(dialect, variables={**variables, **settings.defines}, base=base if base != root else "")
    project = view if view and base == root else Files(base)
    if dialect.refine:
        dialect = dialect.refine(dialect, project)
    top = top or project.absolute(next(filter(project.exists, (dialect.top, *_TOP_FILES)), dialect.top))
    arches = (dialect.arches(project) if dialect.arches else None) or {"": {}}
    return Layout(root, settings, dialect, files.name(_without_links(top)), arches, settings.defines)


def find_root(start: str, given: Settings) -> str:
    """The nearest folder with settings or of a known project; else an application; else that of the top file."""
    if given.root:
        return _folder(given.root, "root")
    if os.path.isabs(given.kconfig):
        return _root_of_top(_without_links(given.kconfig), os.path.realpath(start))
    folders = []
    tops = (given.kconfig,) if given.kconfig else _TOP_FILES
    for folder in _upwards(os.path.realpath(start)):
        if _is_root(folder):
            return folder
        folders.append(folder)
    holders = [folder for folder in folders if any(os.path.isfile(os.path.join(folder, top)) for top in tops)]
    repository = next((folder for folder in folders if os.path.lexists(os.path.join(folder, ".git"))), "")
    for part in (False, True):
        for folder in folders:
            if len(folder) >= len(repository) and _application(folder, part):
                return folder
    if not holders:
        raise NoTreeError(
            f"{start}: no {' or '.join(tops)} here or in a folder above; name one with --root or --kconfig"
        )
    # An outer top file counts if it leads to the inner one, or if that is a leaf in its repository, yet to be sourced.
    root = holders[0]
    for folder in holders[1:]:
        is_new = folder == repository and not any(_SOURCE.search(Files(root).text_or_empty(top)) for top in tops)
        if is_new or any(_reaches(folder, top, root) for top in tops):
            root = folder
    return root


def _root_of_top(top: str, start: str) -> str:
    """The folder above a top file from which its `source` paths lead to files; where several do, `start` is first."""
    folders = list(_upwards(top))
    if known := next(filter(_is_root, folders), None):
        return known
    if not folders:
        return start
    paths = [path.strip() for path in _SOURCE.findall(Files(folders[0]).text_or_empty(top)) if "$" not in path]
    paths = [path for path in paths if not os.path.isabs(path)]
    return max(
        folders, key=lambda folder: (sum(os.path.isfile(os.path.join(folder, p)) for p in paths), folder == start)
    )


def _reaches(folder: str, top: str, inner: str) -> bool:
    """Whether the tree of an outer top file may source a file in an inner folder. If not, the two are unrelated."""
    files = Files(folder)
    target = files.name(inner) + "/"
    seen, stack = {top}, [top]
    while stack:
        path = stack.pop()
        for written in _SOURCE.findall(files.text_or_empty(path)):
            fixed = re.split(r"[$*?\[]", re.sub(r"^\$[({]?srctree[)}]?/", "", written.strip()))
            for name in {os.path.normpath(os.path.join(here, fixed[0])) for here in ("", os.path.dirname(path))}:
                name = name.replace(os.sep, "/")
                if name.startswith(target) or (len(fixed) > 1 and (name == "." or target.startswith(name))):
                    return True
                if name not in seen and not name.startswith(("..", "/")):
                    seen.add(name)
                    stack.append(name)
    return False


def _dialect_and_base(root: str, settings: Settings) -> tuple[Dialect, str]:
    """The base is the folder of the project's own tree. Only an application's differs from the root."""
    dialects = {dialect.name: dialect for dialect in PROFILES}
    if settings.dialect and settings.dialect not in dialects:
        raise unknown_name("dialect", settings.dialect, dialects)
    named, recognised = dialects.get(settings.dialect), _recognise(root)
    if recognised:
        return named or recognised, root
    if settings.base:
        base = _folder(settings.base, "base")
        dialect = named or _recognise(base)
        if dialect is None or dialect.application is None:
            kinds = " or ".join(dialect.name for dialect in PROFILES if dialect.application)
            raise KcsliceError(f"{settings.base}: the base is no tree of {kinds}")
        return dialect, base
    dialect = _application(root, False) or _application(root, True)
    if dialect is None or dialect.application is None or named not in (None, dialect):
        return named or GENERIC, root
    variable = dialect.application.base_variable
    # The tools of a west workspace need no variable: they find the tree beside the application or above it.
    nearby = (os.path.join(folder, dialect.name) for folder in _upwards(root))
    for base in [os.environ[variable]] if os.environ.get(variable) else nearby:
        if _recognise(base) is dialect:
            return dialect, os.path.realpath(base)
    wrong = f"{variable} is {os.environ[variable]}, which is no such tree; " if os.environ.get(variable) else ""
    raise KcsliceError(f"{root}: this builds on {dialect.name}; {wrong}name that tree with {variable} or --base")


def _application(folder: str, part: bool) -> Dialect | None:
    for dialect in PROFILES:
        if dialect.application and _shows(
            folder, dialect.application.part_signs if part else dialect.application.signs
        ):
            return dialect
    return None


def _shows(folder: str, signs: Mapping[str, str]) -> bool:
    files = Files(folder)
    return any(files.exists(name) and re.search(sign, files.text_or_empty(name)) for name, sign in signs.items())


def _folder(path: str, role: str) -> str:
    if not os.path.isdir(path):
        raise KcsliceError(f"{path}: the {role} is not a folder")
    return os.path.realpath(path)


def _without_links(path: str) -> str:
    """Resolves the way to a file. The file itself may be a link, and keeps its name."""
    if not os.path.isabs(path):
        return path
    return os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


def _upwards(path: str) -> Iterator[str]:
    while True:
        if os.path.isdir(path):
            yield path
        if path == os.path.dirname(path):
            return
        path = os.path.dirname(path)


def _is_root(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, FILE_NAME)) or _recognise(folder) is not None


def _recognise(folder: str) -> Dialect | None:
    for dialect in PROFILES:
        if dialect.markers and all(os.path.exists(os.path.join(folder, marker)) for marker in dialect.markers):
            return dialect
    return None
