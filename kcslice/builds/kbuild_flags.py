"""Which of the flags in a tree's Makefiles Kbuild gives to each source."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cached_property, partial

from kcslice.builds.model import Listing
from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, atom, both
from kcslice.reading.kbuild.flags import ScopedFlag
from kcslice.reading.kbuild.functions import stem
from kcslice.reading.kbuild.results import Makefile
from kcslice.reading.kbuild.words import as_glob, is_sure, matching
from kcslice.reading.listed import Flag
from kcslice.reading.snapshot import Snapshot, folder_of


class NamePatterns:
    """The names of macros or variables, of which a few have `*` for their unknown parts."""

    def __init__(self, names: Iterable[str], prefix: str) -> None:
        self._names = set(names)
        self._patterns = [name for name in self._names if "*" in name]
        self._telling = [name for name in self._patterns if name.removeprefix(prefix).strip("*")]

    def fits(self, name: str) -> bool:
        return name in self._names or any(fnmatchcase(name, pattern) for pattern in self._patterns)

    def spells(self, name: str) -> bool:
        """Tell the same without the patterns that every option fits, which would silence the whole tree."""
        return name in self._names or any(fnmatchcase(name, pattern) for pattern in self._telling)


class KbuildFlags:
    def __init__(
        self,
        makefiles: Mapping[str, Makefile],
        entrances: Mapping[str, Sequence[Listing]],
        tops: Mapping[str, Condition],
        snapshot: Snapshot,
        prefix: str,
    ) -> None:
        """`tops` are the Makefiles whose flags hold everywhere, each with the pass that it is for."""
        self._makefiles, self._entrances, self._tops, self._snapshot = makefiles, entrances, tops, snapshot
        self.macros = NamePatterns((name for read in makefiles.values() for name in read.macros), prefix)
        self.variables = NamePatterns((name for read in makefiles.values() for name in read.assigned), prefix)
        self._resolved: dict[str, list[ScopedFlag]] = {}
        self._in_force: dict[tuple[str, str], list[Flag]] = {}

    @cached_property
    def _by_folder(self) -> dict[str, str]:
        return {folder_of(path): path for path in self._makefiles if path not in self._tops}

    def of(self, path: str, listings: Sequence[Listing]) -> list[Flag]:
        language = "S" if path.endswith((".S", ".s")) else "c"
        # What no list names is taken to be built by the Makefile beside it.
        places = [(each.build_file, each.path) for each in listings]
        places = places or [(self._by_folder.get(folder_of(path), ""), path.rpartition(".")[0])]
        found: list[Flag] = []
        for makefile in dict.fromkeys(makefile for makefile, _ in places):
            found += self._of_folder(makefile, language)
        for makefile, name in dict.fromkeys(places):
            found += [
                each.flag for each in self._own(makefile) if each.language in ("", language) and _is_for(each, name)
            ]
        return found

    def _of_folder(self, makefile: str, language: str) -> list[Flag]:
        if (makefile, language) not in self._in_force:
            inherited = (each for path in self._above(makefile) for each in self._own(path) if each.is_inherited)
            self._in_force[makefile, language] = [
                each.flag
                for each in (*inherited, *self._own(makefile))
                if each.objects == "%" and each.language in ("", language)
            ]
        return self._in_force[makefile, language]

    def _above(self, makefile: str) -> list[str]:
        """Return the Makefiles that may lead to one, by a list or by a recipe, outermost first."""
        found = [makefile]
        for path in found:
            parents = [each.build_file for each in self._entrances.get(path, ())]
            folder = folder_of(path)
            while not parents and folder != ".":
                folder = folder_of(folder)
                parents = [self._by_folder[folder]] if folder in self._by_folder else []
            found += [parent for parent in dict.fromkeys(parents) if parent not in found]
        return [path for path in dict.fromkeys([*self._tops, *found[::-1]]) if path != makefile]

    def _own(self, makefile: str) -> list[ScopedFlag]:
        if makefile not in self._resolved:
            read, when = self._makefiles.get(makefile), self._tops.get(makefile, ALWAYS)
            self._resolved[makefile] = [
                each._replace(flag=each.flag._replace(argument=argument, condition=joint))
                for each in (read.flags if read else ())
                for argument, condition in self._arguments(each.flag)
                if (joint := both(when, both(each.flag.condition, condition))) != NEVER
            ]
        return self._resolved[makefile]

    def _arguments(self, flag: Flag) -> Iterator[tuple[str, Condition]]:
        """Yield a flag's name or path. For a path with unknown parts, yield each that the tree has."""
        path = posixpath.normpath(flag.argument)
        if flag.names_macro or is_sure(path):
            yield as_glob(flag.argument) if flag.names_macro else path, ALWAYS
        elif as_glob(path).strip("*/"):
            for each in self._snapshot.glob(as_glob(path)):
                unknown = partial(atom, About.UNKNOWN, "{}:{}".format(*flag.line or ("a flag", 0)), each)
                yield each, matching(path, each, unknown)


def _is_for(flag: ScopedFlag, name: str) -> bool:
    """Tell whether a flag is meant for some objects only, of which this may be one."""
    fits = not is_sure(flag.objects) or any(stem(flag.objects, each) is not None for each in (name, "/" + name))
    return fits and flag.objects != "%"
