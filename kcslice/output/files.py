"""Writes a file so that it is whole or as it was, whatever happens in between."""

import contextlib
import os
import shutil

from kcslice.errors import KcsliceError


def write_whole(path: str, text: str) -> None:
    """Keeps the file's permissions, and a link that leads to it. A device or pipe is written to, not replaced."""
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".kcslice-{os.urandom(6).hex()}")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
                file.write(text)
            return
        with open(partial, "x", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise KcsliceError(f"{path}: {str(error.strerror).lower()}") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(partial)
