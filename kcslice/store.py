"""A cache of bytes in the user's cache folder.

Each entry is one file: a format mark, a checksum of key and data, and the data. It is written under a temporary
name and then renamed, so processes need no lock. Whatever goes wrong counts as a miss: a cache must never be the
reason that a command fails.
"""

import contextlib
import hashlib
import os
import stat
import time
from collections.abc import Iterator

MAX_BYTES = 512 << 20

_SWITCH = "KCSLICE_NO_CACHE"
_MARK = b"kcslice store 1\n"
_DIGEST_BYTES = 32
_ENTRY = ".entry"
_PARTIAL = ".partial"
_ABANDONED_SECONDS = 3600
_BLOCK_BYTES = 4096
# Listing the folder costs more than a small write, so a process trims at its first write and then only after it
# has written this share of the bound.
_TRIM_SHARE = 16
_written_since_trim: dict[str, int] = {}


def cache_folder() -> str:
    """Return the folder of the entries. `XDG_CACHE_HOME` counts on every system, if it is an absolute path."""
    base = os.environ.get("XDG_CACHE_HOME", "")
    if os.path.isabs(base):
        return os.path.join(base, "kcslice")
    from platformdirs import user_cache_dir

    folder = user_cache_dir("kcslice", appauthor=False, opinion=False)
    # A relative XDG_CACHE_HOME is invalid, though older versions of the library take it.
    return folder if os.path.isabs(folder) else os.path.expanduser("~/.cache/kcslice")


@contextlib.contextmanager
def switched_off() -> Iterator[None]:
    """Meanwhile nothing is read or written, also by the processes that are started."""
    before, os.environ[_SWITCH] = os.environ.get(_SWITCH, ""), "1"
    try:
        yield
    finally:
        os.environ[_SWITCH] = before


def is_on() -> bool:
    return not os.environ.get(_SWITCH)


def get(key: str | bytes) -> bytes | None:
    """The data last put under `key`; None if there is none, or if it is damaged."""
    if not is_on():
        return None
    name = _digest(key)
    path = os.path.join(cache_folder(), name.hex() + _ENTRY)
    try:
        status = os.stat(path)
        if not os.path.isabs(path) or not stat.S_ISREG(status.st_mode) or status.st_size > MAX_BYTES:
            return None
        with open(path, "rb") as file:
            head = file.read(len(_MARK) + _DIGEST_BYTES)
            data = file.read()
    except OSError:
        return None
    if head != _head(name, data):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # Trimming takes the least recently used first.
    return data


def put(key: str | bytes, data: bytes) -> bool:
    """Keep `data` under `key`, and tell whether that worked."""
    folder = cache_folder()
    # Without a home folder the path stays relative, and would land in the user's tree.
    if not is_on() or len(data) > MAX_BYTES // 2 or not os.path.isabs(folder):
        return False
    name = _digest(key)
    partial = os.path.join(folder, os.urandom(12).hex() + _PARTIAL)
    try:
        os.makedirs(folder, mode=0o700, exist_ok=True)
        with open(partial, "xb") as file:
            file.write(_head(name, data))
            file.write(data)
        os.replace(partial, os.path.join(folder, name.hex() + _ENTRY))
    except OSError:
        return False
    finally:
        _remove(partial)
    written = _written_since_trim.get(folder, MAX_BYTES) + len(data) + _BLOCK_BYTES
    if written >= MAX_BYTES // _TRIM_SHARE:
        _trim(folder)
        written = 0
    _written_since_trim[folder] = written
    return True


def _digest(key: str | bytes) -> bytes:
    return hashlib.sha256(key.encode(errors="surrogatepass") if isinstance(key, str) else key).digest()


def _head(name: bytes, data: bytes) -> bytes:
    checksum = hashlib.sha256(name)
    checksum.update(data)
    return _MARK + checksum.digest()


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)


def _trim(folder: str) -> None:
    """Remove the oldest entries until there is room for all that this process writes before it trims again."""
    entries = []
    with contextlib.suppress(OSError), os.scandir(folder) as listing:
        for item in listing:
            with contextlib.suppress(OSError):
                status = item.stat(follow_symlinks=False)
                if item.name.endswith(_ENTRY):
                    entries.append((status.st_mtime_ns, max(status.st_size, _BLOCK_BYTES), item.path))
                elif item.name.endswith(_PARTIAL) and time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    _remove(item.path)
    excess = sum(size for _, size, _ in entries) - (MAX_BYTES - MAX_BYTES // _TRIM_SHARE)
    for _, size, path in sorted(entries):
        if excess <= 0:
            break
        _remove(path)
        excess -= size
