"""What sets one project's configuration files apart."""

from collections.abc import Callable
from typing import Any, NamedTuple


class ConfigStyle(NamedTuple):
    include_folders: tuple[str, ...] = ()
    """Where an `#include` line looks, if the project has such lines.

    `{origin}` is the folder of the file with the line, and `{top}` that of the file that the build starts from.
    """
    preprocessed: str = ""
    """The end of the names of the files that the build passes through the C preprocessor."""
    as_read: Callable[[list[str], bool], list[str]] | None = None
    """Given a file's lines and whether the tool wrote it, returns the lines as the build hands them to the tool."""
    default_mark: str = ""
    """The comment above each line of a generated file that only shows a default."""
    whole_names: tuple[str, ...] = ()
    """The starts of further names of files that a build takes by themselves."""
    refuses_undefined: bool = False
    """Whether a line for an undefined name stops the build, even if it turns the name off."""
    merger: Callable[[Any, int], Any] | None = None
    """Makes the project's `Merger` from a `ConfigFileCache` and the architectures to report on."""
