"""The configuration files of one revision, each read once, with their `#include` lines followed."""

import posixpath
from collections.abc import Iterator

from kcslice.files import Files
from kcslice.reading.config.layers import Layer, LayerRole
from kcslice.reading.config.lines import ConfigFile, Flaw, read
from kcslice.reading.kconfig.tree import Tree

_MOST_INCLUDES = 200


class ConfigFileCache:
    def __init__(self, tree: Tree, files: Files) -> None:
        self.tree = tree
        self.files = files
        self.notes: list[str] = []
        self._read: dict[str, ConfigFile] = {}

    def file(self, path: str, text: str | None = None) -> ConfigFile:
        """Return a file as it was first read. A `text` takes its place from now on."""
        if text is not None or path not in self._read:
            self._read[path] = read(self.tree, self.files, path, text)
        return self._read[path]

    def layers(self, path: str, role: LayerRole) -> list[Layer]:
        """Return the stretches of a file and of those that it includes, in order. An absent file has none."""
        if path not in self._read and not self.files.is_file(path):
            return []
        return list(self._layers(self.file(path), role, (path,), iter(range(_MOST_INCLUDES))))

    def _layers(
        self, file: ConfigFile, role: LayerRole, way: tuple[str, ...], allowance: Iterator[int]
    ) -> Iterator[Layer]:
        done = 0
        for number, written in file.includes:
            yield Layer(file, [line for line in file.lines if done < line.number < number], role)
            done, path = number, self._included(written, way[0], file.path)
            if not path or path in way or next(allowance, None) is None:
                cause = "is not there" if not path else "includes itself" if path in way else "is one include too many"
                file.obstacle = f"line {number} includes {written}, which {cause}"
                if (flaw := Flaw(number, f"the included file {written} {cause}")) not in file.flaws:
                    file.flaws.append(flaw)
            else:
                inner = LayerRole.INCLUDED if role is LayerRole.OWN else role
                yield from self._layers(self.file(path), inner, (*way, path), allowance)
        yield Layer(file, [line for line in file.lines if line.number > done] if done else file.lines, role)

    def _included(self, written: str, top: str, origin: str) -> str:
        places = {"top": posixpath.dirname(top), "origin": posixpath.dirname(origin)}
        folders = (folder.format_map(places) for folder in self.tree.dialect.configs.include_folders)
        paths = (self.files.name(posixpath.join(folder, written)) for folder in folders)
        return next(filter(self.files.is_file, paths), "")
