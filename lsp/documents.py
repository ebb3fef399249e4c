"""An editor's buffers. Editors spell one file's URI in many ways, so a buffer is known by its path."""

import os
import re
from dataclasses import dataclass
from enum import Enum
from urllib.parse import quote, unquote, urlsplit

from kcslice.reading.config.names import has_possible_name
from kcslice.reading.snapshot import is_c, is_makefile

_WINDOWS = os.name == "nt"
_DRIVE = re.compile(r"/?([A-Za-z]):(?=/|$)")
_SOURCE_NAME = re.compile(
    r"(Makefile|Kbuild)(\..*)?|CMakeLists\.txt|.*\.(c|h|cc|cpp|hpp|S|rs|mk|py|rst|md|cmake|dtsi?)"
)
_KCONFIG_NAME = re.compile(r"[Kk]config|Kconfig[._-].*|.*\.[Kk]config|Config\.(in|src|uk)(\..*)?")


class DocumentLanguage(Enum):
    KCONFIG = "kconfig"
    CONFIG = "dotconfig"
    SOURCE = "source"
    """C, Makefiles, and whatever else may mention an option."""


@dataclass(frozen=True)
class Document:
    uri: str
    """As the editor spells it."""
    path: str
    language: DocumentLanguage
    version: int
    text: str

    @property
    def is_code(self) -> bool:
        """Tell whether the rules for Makefiles and C judge it."""
        name = os.path.basename(self.path)
        return self.language is DocumentLanguage.SOURCE and (is_c(name) or is_makefile(name))


def language_of(path: str, stated: str) -> DocumentLanguage:
    """The name goes first, since editors disagree on what to call these languages."""
    name = os.path.basename(path)
    if _SOURCE_NAME.fullmatch(name):
        return DocumentLanguage.SOURCE
    if _KCONFIG_NAME.fullmatch(name):
        return DocumentLanguage.KCONFIG
    if has_possible_name(name) or stated == DocumentLanguage.CONFIG.value:
        return DocumentLanguage.CONFIG
    return DocumentLanguage.KCONFIG if stated.lower() == DocumentLanguage.KCONFIG.value else DocumentLanguage.SOURCE


def path_of(uri: str, windows: bool = _WINDOWS) -> str:
    """Return the path of a URI, which is empty if the URI names no file."""
    try:
        parts = urlsplit(uri, allow_fragments=False)
    except ValueError:
        return ""
    if parts.scheme != "file" or not parts.path:
        return ""
    path = unquote(parts.path + (parts.query and f"?{parts.query}"), errors="surrogateescape")
    if not windows:
        return path
    if parts.netloc not in ("", "localhost"):
        path = f"//{unquote(parts.netloc)}{path}"
    elif drive := _DRIVE.match(path):
        path = f"{drive[1].upper()}:{path[drive.end() :]}"
    return path.replace("/", "\\")


def uri_of(path: str, windows: bool = _WINDOWS) -> str:
    start = "file://"
    if windows:
        path = path.replace("\\", "/")
        drive = _DRIVE.match(path)
        start, path = (f"file:///{drive[1].upper()}:", path[drive.end() :]) if drive else ("file:", path)
    return start + quote(path, errors="surrogateescape")
