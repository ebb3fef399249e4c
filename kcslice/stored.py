"""Values that one version of kcslice keeps in the store for itself."""

import hashlib
import marshal
import os
import sys
from functools import cache
from typing import Any

from kcslice import store

_LIBRARIES = ("pysat/__init__.py", "kconfiglib.py")


def digest(*parts: str | bytes) -> bytes:
    """Return 16 bytes that differ whenever a part does."""
    found = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        found.update(len(data).to_bytes(8))
        found.update(data)
    return found.digest()[:16]


@cache
def code_digest() -> bytes:
    """Return a digest of kcslice, Python and the libraries that decide results.

    It is empty where the code cannot be read, as in a zipped installation.
    """
    package = os.path.dirname(__file__)
    paths = sorted(os.path.join(folder, n) for folder, _, names in os.walk(package) for n in names if n.endswith(".py"))
    libraries = (p for name in _LIBRARIES for folder in sys.path if os.path.isfile(p := os.path.join(folder, name)))
    parts: list[str | bytes] = [sys.version, sys.byteorder]
    try:
        for path in (*paths, *libraries):
            with open(path, "rb") as file:
                parts.append(file.read())
    except OSError:
        return b""
    return digest(*parts) if paths else b""


class Stored:
    """One entry of the store, which holds plain values. No other version of the code finds it."""

    def __init__(self, *key: object) -> None:
        """The key is told by its `repr`, and starts with a name for what the entry holds."""
        self.is_usable = store.is_on() and bool(code_digest())
        self._key = digest(code_digest(), repr(key)) if self.is_usable else b""

    def load(self) -> Any:
        """Return what was saved last, or None."""
        data = store.get(self._key) if self.is_usable else None
        try:
            return marshal.loads(data) if data else None
        except (EOFError, ValueError, TypeError):
            return None

    def save(self, value: Any, share_objects: bool = True) -> bool:
        """Keep a value, and tell whether that worked. Sharing equal objects makes writing slower."""
        return self.is_usable and store.put(self._key, marshal.dumps(value, marshal.version if share_objects else 2))
