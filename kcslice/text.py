"""The one place where a user's file becomes text, and where such text is made safe to print."""

import codecs
import os
import re
import stat
from collections.abc import Iterable

from kcslice.errors import KcsliceError

MAX_FILE_BYTES = 32 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CONFLICT = re.compile(r"(<{7}|={7}|>{7}|\|{7})( |$)")


class UnreadableError(KcsliceError):
    """A file that cannot be taken as text."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    """Return the text of a regular file. Devices and pipes are refused unopened, since reading them may never end."""
    name = os.fspath(path)
    try:
        status = os.stat(name)
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device, pipe or socket"
            raise UnreadableError(name, f"is {kind}, not a regular file")
        if status.st_size > limit:
            raise UnreadableError(name, f"is larger than the limit of {limit >> 20} MiB")
        with open(name, "rb", buffering=0) as file:
            data = file.read(status.st_size) if status.st_size else b""
    except OSError as error:
        raise UnreadableError(name, (error.strerror or str(error)).lower()) from None
    except ValueError:
        raise UnreadableError(name, "is no valid name of a file in this locale") from None
    return decode(data, name)


def wide_encoding(data: bytes) -> str | None:
    """Return the kind of UTF-16 or UTF-32 that the bytes seem to be in, if any."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2] and data[data[0] != 0 :: 2].count(0) * 4 >= len(data):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes, name: str) -> str:
    """Return text with `\\n` line ends and no byte-order mark. Bytes that are not UTF-8 are taken as Latin-1."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise UnreadableError(name, f"is a binary file, or damaged {encoding.upper()}") from None
        text = data.decode("utf-8", "surrogateescape").translate(_LATIN_1)
    if "\0" in text:
        raise UnreadableError(name, "is a binary file")
    return normalise(text)


def normalise(text: str) -> str:
    """Return the text with `\\n` line ends and no byte-order mark."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff")


def is_conflict_marker(line: str) -> bool:
    """Tell whether git wrote this line to mark a merge conflict."""
    return _CONFLICT.match(line) is not None


def listing(names: Iterable[str], limit: int = 6, word: str = "and") -> str:
    items = list(names)
    if len(items) > limit:
        items = [*items[: limit - 1], f"{len(items) - limit + 1} more"]
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def printable(line: str) -> str:
    """One line in which no character can command a terminal or start another line."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), line)
