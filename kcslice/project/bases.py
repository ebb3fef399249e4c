"""Tells the known projects, and the applications and modules that are built on them."""

import logging
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from kcslice.errors import KcsliceError, unknown_name
from kcslice.files import Files
from kcslice.project.outline import TreeOutline
from kcslice.project.profiles import linux
from kcslice.project.profiles.known import GENERIC, PROFILES
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.dialects import Dialect, source_line
from kcslice.reading.kconfig.grammar import Grammar
from kcslice.reading.kconfig.model import Problem
from kcslice.text import listing

_log = logging.getLogger(__name__)
_DIALECTS = {dialect.name: dialect for dialect in PROFILES}


class ProjectBasis(NamedTuple):
    dialect: Dialect
    base: str
    """The folder of the project's own tree. It is the root, unless that is built on it; empty if it was not found."""


def basis_of(files: Files, settings: Settings) -> ProjectBasis:
    root = files.root
    if settings.dialect and settings.dialect not in _DIALECTS:
        raise unknown_name("dialect", settings.dialect, _DIALECTS)
    named, recognised = _DIALECTS.get(settings.dialect), recognise(files)
    if recognised:
        _log.info("the tree is %s's: it has %s", recognised.name, ", ".join(recognised.markers))
        is_idle = settings.base and os.path.realpath(settings.base) != root
        notes = (f"--base has no effect: this is a whole tree of {recognised.name}",) if is_idle else ()
        return ProjectBasis(replace(named or recognised, notes=notes), root)
    if settings.base:
        base = _sources_of(existing_folder(settings.base, "base"))
        dialect = named or recognise(Files(base))
        if dialect is None or dialect.application is None:
            bases = listing((profile.name for profile in PROFILES if profile.application), word="or")
            raise KcsliceError(f"{settings.base}: the base is no tree of {bases}")
        return ProjectBasis(dialect, base)
    dialect = application_at(root, False) or application_at(root, True)
    dialect = dialect or (linux.PROFILE if linux.is_driver(files) else None)
    if dialect is None or dialect.application is None or named not in (None, dialect):
        return ProjectBasis(named or GENERIC, root)
    variable = next(filter(os.environ.get, dialect.application.base_variables), "")
    # The tools of a west workspace need no variable: they find the tree beside the application or above it.
    nearby = [os.path.join(folder, dialect.name) for folder in upwards(root) if dialect.application.is_found_beside]
    for base in [_sources_of(os.environ[variable])] if variable else nearby:
        if recognise(Files(base)) is dialect:
            _log.info("the base is %s: %s", base, f"{variable} says so" if variable else "it lies beside the root")
            return ProjectBasis(dialect, os.path.realpath(base))
    if dialect.application.is_appended or (dialect.application.module_file and not variable):
        return ProjectBasis(dialect, "")
    wrong = f"{variable} is {os.environ[variable]}, which is no such tree; " if variable else ""
    variable = dialect.application.base_variables[0]
    raise KcsliceError(f"{root}: this builds on {dialect.name}; {wrong}name that tree with {variable} or --base")


def placed(basis: ProjectBasis, files: Files, start: str, top: str) -> tuple[Dialect, str]:
    """The dialect with all that joins an application or module to its base, and the top file if it has its own."""
    dialect, base = basis
    application, root = dialect.application, files.root
    if application is None:
        return dialect, top
    inside = (above for above in upwards(os.path.realpath(start)) if above.startswith(os.path.join(root, "")))
    own = root if base != root else next((above for above in inside if _shows(above, application.signs)), "")
    variables = {application.base_variables[0]: base} if base and application.is_found_beside else {}
    variables |= {application.own_variable: own} if own else {}
    dialect = replace(dialect, variables={**dialect.variables, **variables}, base=base if base != root else "")
    if not own:
        return dialect, top
    module = application.module_file(Files(own)) if application.module_file and not application_at(own, False) else ""
    name = module or (dialect.top if application.is_appended else application.top)
    top = top or (os.path.join(own, name) if name and os.path.isfile(os.path.join(own, name)) else "")
    own_line = source_line(files.absolute(top)) if top else ""
    if application.is_appended and top:
        # A variable in a module's paths means the module's own folder.
        found = TreeOutline(files, files.name(top)).variants.get("", {})
        dialect = replace(dialect, variables={**found, **dialect.variables}, is_module=True)
    if not base:
        return _without_base(dialect, own_line), top or files.absolute(dialect.top)
    if module or application.is_appended:
        # The stand-in for the project's list of modules sources a module's file.
        wrapper = f"{source_line(os.path.join(base, dialect.top))}\n{'' if module else own_line}"
        return replace(dialect, wrapper=wrapper), top
    if top and application.entry and not _leads_to(files, files.name(top), application.entry):
        message = f'this file replaces the top file of {dialect.name}, so it needs `source "{application.entry}"`'
        wrapper = f"{own_line}\n{source_line(os.path.join(base, application.entry))}"
        dialect = replace(dialect, wrapper=wrapper, faults=(Problem(files.name(top), 1, message, -1),))
    return dialect, top


def _without_base(dialect: Dialect, own_line: str) -> Dialect:
    """The base is then one large absent file."""
    assert dialect.application
    variable, stand_in = dialect.application.base_variables[0], dialect.application.absent_base
    advice = f"this builds on {dialect.name}, so name that tree with --base DIR or {variable}"
    return replace(
        GENERIC if stand_in else dialect,
        grammar=Grammar(),
        wrapper=f'{stand_in}source "${variable}/{dialect.top}"\n{own_line}',
        advice={variable: advice, "*": advice},
        generated=("*",),
        is_module=dialect.is_module,
        variables=dialect.variables,
        refine=None,
    )


def _leads_to(files: Files, top: str, entry: str) -> bool:
    """An absolute path or a variable may hide the way, and then the benefit of the doubt is given."""
    text = TreeOutline(files, top).text
    return (
        re.search(rf"^[ \t]*[a-z]*source[ \t].*({re.escape(entry)}|\$.*Kconfig[\"']|samples/|tests/)", text, re.M)
        is not None
    )


def _sources_of(base: str) -> str:
    """A kernel's build folder has a link to its sources."""
    sources = os.path.join(base, "source")
    return os.path.realpath(sources) if os.path.islink(sources) and not recognise(Files(base)) else base


def recognise(files: Files) -> Dialect | None:
    return next((dialect for dialect in PROFILES if dialect.markers and all(map(files.exists, dialect.markers))), None)


def application_at(folder: str, part: bool) -> Dialect | None:
    """The project that a folder is an application of; with `part`, a module or component."""
    for dialect in PROFILES:
        application = dialect.application
        if application and _shows(folder, application.part_signs if part else application.signs):
            return dialect
    return None


def _shows(folder: str, signs: Mapping[str, str]) -> bool:
    files = Files(folder)
    return any(files.exists(name) and re.search(sign, files.text_or_empty(name)) for name, sign in signs.items())


def existing_folder(path: str, role: str) -> str:
    if not os.path.isdir(path):
        raise KcsliceError(f"{path}: the {role} is not a folder")
    return os.path.realpath(path)


def upwards(path: str) -> Iterator[str]:
    while True:
        if os.path.isdir(path):
            yield path
        if path == os.path.dirname(path):
            return
        path = os.path.dirname(path)
