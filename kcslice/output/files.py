"""Writes a file so that it is whole or as it was, whatever happens in between."""

import contextlib
import os
import shutil

from kcslice.errors import KcsliceError


def write_whole(path: str, text: str | bytes) -> None:
    """Keeps the file's owner and mode, and a link to it. A device or pipe is written to, not replaced."""
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".kcslice-{os.urandom(6).hex()}")
    data = text.encode("utf-8", "backslashreplace") if isinstance(text, str) else text
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as file:
                file.write(data)
            return
        with open(partial, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            with contextlib.suppress(OSError, AttributeError):
                os.chown(partial, os.stat(target).st_uid, os.stat(target).st_gid)
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise KcsliceError(f"{path}: {str(error.strerror).lower()}") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(partial)
