"""Sets a tree up from any path in it: its root, dialect, top file and architectures."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

from kcslice.files import Files
from kcslice.project.bases import basis_of, existing_folder, placed
from kcslice.project.outline import TreeOutline
from kcslice.project.parts import as_part
from kcslice.project.prefixes import inferred_prefix
from kcslice.project.profiles.known import GENERIC
from kcslice.project.search import find, find_in, without_links
from kcslice.project.settings import Settings, load
from kcslice.project.tools import tool_folder, with_carried_tool, with_inferred_tool
from kcslice.project.unsourced import UnsourcedFiles
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.survey import MAIN_MENU, TOP_NAMES

_log = logging.getLogger(__name__)
_Arches = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Layout:
    root: str
    """Absolute, and without symbolic links."""
    settings: Settings
    dialect: Dialect
    top: str
    arches: _Arches
    """Each architecture's variables. A project without architectures has one, with an empty name."""
    defines: Mapping[str, str]
    """Those of the settings, without the ones that only pick architectures."""


def discover(start: str, given: Settings, view: Files | None = None) -> Layout:
    """A `view` of the root's files takes the place of the disk, once the root is known."""
    found = find(start, given)
    settings = given.over(load(found.root))
    root = existing_folder(settings.root or found.root, "root")
    basis = basis_of(view or Files(root), settings)
    top = without_links(settings.kconfig)
    if not top and not basis.dialect.markers:
        found = found if found.top else find_in(root)
        top = found.top
        if found.root != root and not settings.root:
            root = found.root
            basis = basis_of(view or Files(root), settings)
    elif not top and basis.base == root and not (view or Files(root)).exists(basis.dialect.top):
        top = found.top
    files = view or Files(root)
    dialect, top = placed(basis, files, start, top)
    variables = dict(dialect.variables)
    if settings.build_dir:
        build = existing_folder(settings.build_dir, "build folder")
        variables |= {name: os.path.join(build, path) for name, path in dialect.build_variables.items()}
        dialect = replace(dialect, build=os.path.join(build, ""))
    dialect = replace(dialect, variables={**variables, **settings.defines})
    project = Files(dialect.base) if dialect.base else files
    if dialect.refine:
        dialect = dialect.refine(dialect, project)
    if dialect.tool_folder:
        dialect = with_carried_tool(dialect, project, dialect.tool_folder)
    top = files.name(top or project.absolute(next(filter(project.exists, (dialect.top, *TOP_NAMES)), dialect.top)))
    arches: _Arches = (dialect.arches(project) if dialect.arches else None) or {"": {}}
    if not dialect.markers and not dialect.wrapper:
        dialect, arches = _inferred(dialect, files, top, settings)
    if settings.prefix is not None:
        dialect = replace(dialect, prefix=settings.prefix)
    _log.info("the top file is %s, and the dialect %s", top, dialect.name)
    return _with_chosen_arches(Layout(root, settings, dialect, top, arches, settings.defines), files)


def find_root(start: str, given: Settings) -> str:
    return find(start, given).root


def _inferred(dialect: Dialect, files: Files, top: str, settings: Settings) -> tuple[Dialect, _Arches]:
    """Set up a project that kcslice does not know."""
    outline, disk = TreeOutline(files, top, settings.defines), Files(files.root)
    if dialect.name == GENERIC.name:
        dialect = with_inferred_tool(dialect, disk, outline)
    if settings.prefix is None:
        tool = dialect.tool_folder if dialect.name == GENERIC.name else tool_folder(disk)
        prefix = inferred_prefix(disk, tool, outline.options)
        dialect = replace(dialect, is_prefix_guessed=True) if prefix is None else replace(dialect, prefix=prefix)
    dialect = replace(dialect, arch_folder=outline.folder, default_arch="x86", optional=tuple(outline.optional))
    if outline.home:
        dialect = replace(dialect, home=outline.home, generated=(os.path.join(os.path.dirname(outline.home), "*"),))
    if not settings.kconfig and not MAIN_MENU.search(files.text_or_empty(top)):
        dialect = as_part(dialect, files, top, outline)
    return replace(dialect, unsourced=UnsourcedFiles(dialect)), outline.variants


def _with_chosen_arches(layout: Layout, files: Files) -> Layout:
    """A value for a dimension's variable picks architectures to report on, and "never" still holds over all."""
    defines, chosen = dict(layout.defines), [name for name in layout.arches if name]
    for variable, value in layout.defines.items():
        own = [name for name in chosen if files.name(layout.arches[name].get(variable, "\0")) == files.name(value)]
        if own:
            _log.info("-D %s picks %s", variable, ", ".join(own))
            chosen = own
            del defines[variable]
    if defines == layout.defines:
        return layout
    variables = {
        name: value for name, value in layout.dialect.variables.items() if name in defines or name not in layout.defines
    }
    settings = replace(layout.settings, arch=layout.settings.arch or tuple(chosen))
    return replace(layout, settings=settings, dialect=replace(layout.dialect, variables=variables), defines=defines)
