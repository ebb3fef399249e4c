"""The settings that an editor sends."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

from kcslice.errors import KcsliceError, unknown_name
from kcslice.project.settings import FOLDER_FIELDS, Settings
from kcslice.project.validation import field_types, validated

_FOR_THE_CLIENT = ("path", "trace")


@dataclass(frozen=True)
class Preferences:
    settings: Settings = field(default_factory=Settings)
    hints: bool = True
    inlay_hints: bool = False
    code_lens: bool = True
    whole_tree: bool = False
    """Whether closed files show all their findings, and not only those that edits brought."""
    timeout: float | None = None

    def updated(self, given: object) -> "Preferences":
        """Return these preferences with an editor's settings on top, which may stand under the key `kcslice`."""
        if isinstance(given, dict) and "kcslice" in given:
            given = given["kcslice"]
        if not given:
            return self
        if not isinstance(given, dict):
            raise KcsliceError("the settings must be an object")
        own: dict[str, Any] = {}
        tree: dict[str, Any] = {}
        known = {
            _camel_case(name): (found, name, kind)
            for found, owner in ((own, Preferences), (tree, Settings))
            for name, kind in field_types(owner).items()
        }
        for key, value in given.items():
            # Lua writes an empty object as an empty list.
            if value is None or value == [] or key in _FOR_THE_CLIENT:
                continue
            if key not in known:
                raise unknown_name("setting", key, known)
            found, name, kind = known[key]
            words = ",".join(value.split()) if kind == tuple[str, ...] and isinstance(value, str) else value
            found[name] = validated(words, kind, f"the setting '{key}'")
        return replace(self, settings=Settings(**tree).over(self.settings), **own)

    def for_workers(self) -> "Preferences":
        """Drop the preferences that the server applies by itself, so that changing them starts no worker anew."""
        return replace(self, inlay_hints=False, code_lens=False)

    def within(self, folder: str) -> "Preferences":
        """Return these preferences with their folders counted from a workspace folder."""
        given = {name: getattr(self.settings, name) for name in FOLDER_FIELDS}
        paths: dict[str, Any] = {k: os.path.join(folder, os.path.expanduser(path)) for k, path in given.items() if path}
        return replace(self, settings=replace(self.settings, **paths))


def _camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(map(str.title, rest))
