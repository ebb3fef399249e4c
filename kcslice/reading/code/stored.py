"""What was read of Makefiles and C, kept between runs."""

import hashlib
import marshal
import os
import sys
from functools import cache
from typing import Any

from kcslice import store

_FORMAT = "read sources 1"


def digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()[:16]


@cache
def code_digest(*places: str) -> bytes | None:
    """Of these files and folders of the package. None where they cannot be read, as in a zipped installation."""
    package, found = os.path.dirname(store.__file__), hashlib.sha256()
    try:
        for place in places:
            path = f"{package}/{place}"
            for name in [path] if place.endswith(".py") else sorted(f"{path}/{each}" for each in os.listdir(path)):
                if name.endswith(".py"):
                    with open(name, "rb") as file:
                        found.update(file.read())
    except OSError:
        return None
    return found.digest()


class Stored:
    """One entry of the store, of plain values only. It is valid for one version of the code in these places."""

    def __init__(self, key: object, *places: str) -> None:
        code = code_digest(*places)
        self._key = code and code + repr((_FORMAT, sys.version, key)).encode(errors="surrogatepass")

    def load(self) -> Any:
        data = store.get(self._key) if self._key else None
        return marshal.loads(data) if data else None

    def save(self, value: Any) -> None:
        if self._key:
            store.put(self._key, marshal.dumps(value))
