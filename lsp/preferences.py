"""The settings that an editor sends."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

from kcslice.errors import KcsliceError, unknown_name
from kcslice.workspace.settings import Settings

_TEXTS = {"root": "root", "kconfig": "kconfig", "dialect": "dialect", "buildDir": "build_dir", "base": "base"}
_FOLDERS = ("root", "buildDir", "base")
_LISTS = ("arch", "select", "ignore")
_SWITCHES = {"hints": "hints", "inlayHints": "inlay_hints", "codeLens": "code_lens", "wholeTree": "whole_tree"}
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
        """With an editor's settings on top, which may stand under the key `kcslice`."""
        if isinstance(given, dict) and "kcslice" in given:
            given = given["kcslice"]
        if not given:
            return self
        if not isinstance(given, dict):
            raise KcsliceError("the settings must be an object")
        own: dict[str, Any] = {}
        tree: dict[str, Any] = {}
        for key, value in given.items():
            # Lua writes an empty object as an empty list.
            if value is None or value == [] or key in _FOR_THE_CLIENT:
                continue
            if key in _TEXTS:
                tree[_TEXTS[key]] = _checked(key, value, isinstance(value, str), "a text")
            elif key in _LISTS:
                items = value.replace(",", " ").split() if isinstance(value, str) else value
                fits = isinstance(items, list) and all(isinstance(item, str) for item in items)
                tree[key] = tuple(_checked(key, items, fits, "a list of texts"))
            elif key == "defines":
                fits = isinstance(value, dict) and all(type(text) in (str, int) for text in value.values())
                tree[key] = {name: str(text) for name, text in _checked(key, value, fits, "an object of texts").items()}
            elif key == "runProbes":
                tree["run_probes"] = _checked(key, value, isinstance(value, bool), "true or false")
            elif key in _SWITCHES:
                own[_SWITCHES[key]] = _checked(key, value, isinstance(value, bool), "true or false")
            elif key == "timeout":
                own[key] = _checked(key, value, type(value) in (int, float) and value >= 0, "a number of seconds")
            else:
                raise unknown_name("setting", key, (*_TEXTS, *_LISTS, *_SWITCHES, "defines", "runProbes", "timeout"))
        return replace(self, settings=Settings(**tree).over(self.settings), **own)

    def within(self, folder: str) -> "Preferences":
        """With the folders that the settings name counted from a workspace folder."""
        given = {_TEXTS[key]: getattr(self.settings, _TEXTS[key]) for key in _FOLDERS}
        paths: dict[str, Any] = {k: os.path.join(folder, os.path.expanduser(path)) for k, path in given.items() if path}
        return replace(self, settings=replace(self.settings, **paths))


def _checked(key: str, value: Any, fits: bool, expected: str) -> Any:
    if not fits:
        raise KcsliceError(f"the setting '{key}' must be {expected}")
    return value
