"""The one type for settings, whether they come from flags, from an editor or from `.kcslice.toml`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kcslice.errors import KcsliceError, unknown_name
from kcslice.rules import catalogue
from kcslice.rules.rule import Kind
from kcslice.text import is_conflict_marker, read_text

FILE_NAME = ".kcslice.toml"
FORMAT_VERSION = 1

FOLDER_FIELDS = ("root", "build_dir", "base")


@dataclass(frozen=True)
class Exemption:
    """Hides the findings that match all of its parts. An empty part matches every finding."""

    rules: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    """Names or shell patterns."""
    paths: tuple[str, ...] = ()
    """Files, folders or shell patterns, from the root."""


@dataclass(frozen=True)
class Settings:
    """What is left empty is taken from `.kcslice.toml`, or else found out."""

    root: str = ""
    kconfig: str = ""
    """The top file, from the root."""
    dialect: str = ""
    arch: tuple[str, ...] = ()
    defines: Mapping[str, str] = field(default_factory=dict)
    """Preprocessor variables."""
    build_dir: str = ""
    """A build's folder, for the files that it generated."""
    base: str = ""
    """The tree that an application or component builds on."""
    select: tuple[str, ...] = ()
    """The only rules to run."""
    ignore: tuple[str, ...] = ()
    exemptions: tuple[Exemption, ...] = ()
    run_probes: bool = False
    """Run the tree's `$(shell,...)` commands. No file in a tree can set this."""
    include: tuple[str, ...] = ()
    """The kinds of file that are judged under a folder besides Kconfig: `configs` and `sources`."""
    prefix: str | None = None
    """What stands before an option's name in configuration files and code. It may be empty."""

    def __post_init__(self) -> None:
        _check_rules((*self.select, *self.ignore), "")
        _check_kinds(self.include, "")

    def over(self, other: "Settings") -> "Settings":
        """These settings, with the gaps filled from the other. Definitions and what is ignored add up."""
        given: dict[str, Any] = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name)}
        given["prefix"] = other.prefix if self.prefix is None else self.prefix
        given["defines"] = {**other.defines, **self.defines}
        given["ignore"] = (*(rule for rule in other.ignore if rule not in self.select), *self.ignore)
        given["exemptions"] = (*other.exemptions, *self.exemptions)
        return replace(other, **given)

    @property
    def rules(self) -> list[str]:
        return [
            rule for rule in catalogue.names() if (not self.select or rule in self.select) and rule not in self.ignore
        ]


def load(folder: str) -> Settings:
    """The settings in a folder's `.kcslice.toml`, if it has one."""
    path = os.path.join(folder, FILE_NAME)
    return parse(read_text(path), path) if os.path.lexists(path) else Settings()


def refuse_conflict(text: str, path: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if is_conflict_marker(line):
            raise KcsliceError(f"{path}:{number}: merge-conflict marker '{line[:7]}': resolve the conflict")


def parse(text: str, path: str) -> Settings:
    import tomllib

    from kcslice.project.validation import field_types, validated

    refuse_conflict(text, path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise KcsliceError(f"{path}: not valid TOML: {error}") from None
    version = table.pop("version", FORMAT_VERSION)
    if type(version) is not int or version != FORMAT_VERSION:
        raise KcsliceError(f"{path}: version {version!r} is not known; this kcslice reads version {FORMAT_VERSION}")
    found: dict[str, Any] = {}
    types = {name.replace("_", "-"): kind for name, kind in field_types(Settings).items() if name != "run_probes"}
    for key, value in table.items():
        name = key.replace("-", "_")
        if key == "ignore" and isinstance(value, dict):
            raise KcsliceError(f"{path}: 'ignore' must be a list of rules; for options and paths, write [[exempt]]")
        if key in types:
            found[name] = validated(value, types[key], f"{path}: '{key}'")
            if name in FOLDER_FIELDS and value:
                found[name] = os.path.join(os.path.dirname(path), value)
        elif key == "exempt":
            if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
                raise KcsliceError(f"{path}: write each exemption under a line [[exempt]]")
            found["exemptions"] = tuple(
                _exemption(item, f"{path}: [[exempt]] number {number}") for number, item in enumerate(value, 1)
            )
        elif name == "run_probes":
            raise KcsliceError(f"{path}: a file in a tree cannot have commands run; pass --run-probes instead")
        else:
            raise unknown_name("key", key, ("version", *types, "exempt"), path)
    _check_rules((*found.get("select", ()), *found.get("ignore", ())), path)
    _check_kinds(found.get("include", ()), path)
    return Settings(**found)


def _exemption(table: dict[str, Any], place: str) -> Exemption:
    from kcslice.project.validation import field_types, validated

    types = field_types(Exemption)
    for key in table:
        if key not in (*types, "reason"):
            raise unknown_name("key", key, (*types, "reason"), place)
    parts = {key: validated(table[key], kind, f"{place}: '{key}'") for key, kind in types.items() if key in table}
    # A list whose last item was taken out must not come to match everything.
    if not parts or not all(parts.values()):
        raise KcsliceError(f"{place} needs rules, options or paths, and no empty list")
    _check_rules(parts.get("rules", ()), place)
    return Exemption(**parts)


def _check_kinds(kinds: tuple[str, ...], place: str) -> None:
    for kind in kinds:
        if kind not in tuple(Kind):
            raise unknown_name("kind of file", kind, (Kind.CONFIGS, Kind.SOURCES, Kind.LINKS), place)


def _check_rules(rules: tuple[str, ...], place: str) -> None:
    for rule in rules:
        if rule not in catalogue.names():
            raise unknown_name("rule", rule, catalogue.names(), place)
