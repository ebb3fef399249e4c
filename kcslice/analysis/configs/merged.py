"""What the lines of a build ask for, once its files are merged."""

from dataclasses import dataclass

from kcslice.reading.config.layers import ConfigBuild, LayerRole, RenamedOption
from kcslice.reading.config.lines import ConfigFile, Line
from kcslice.reading.config.values import value_of
from kcslice.reading.kconfig.tree import Tree


@dataclass(slots=True, eq=False)
class RequestedValue:
    line: Line
    file: ConfigFile
    role: LayerRole
    name: str
    """That of the option, which for a renamed one is not the line's."""
    kind: str
    """Empty if the build has no such option."""
    value: str | None
    """None if the tool refuses the line's text."""
    rename: RenamedOption | None = None
    later: "RequestedValue | None" = None
    """The line that takes its place."""

    @property
    def is_off(self) -> bool:
        return self.line.text is None or self.line.text.rstrip() == "n"

    @property
    def is_refused(self) -> bool:
        """Tell whether the text is no value of the type. `is not set` says nothing of an int, hex or string."""
        return bool(self.kind) and self.value is None and self.line.text is not None

    def is_meant(self, tree: Tree) -> bool:
        """Tell whether someone wanted the value. Nobody wanted what a tool wrote as n, or where no prompt is."""
        return not self.file.is_generated or (self.value != "n" and bool(tree.lines_of(self.name, "prompt")))


class MergedConfig:
    def __init__(self, tree: Tree, build: ConfigBuild, kinds: dict[tuple[str, int], str]) -> None:
        """Merge the layers of a build. `kinds` keeps the types of options among builds."""
        self.build = build
        self.arch_names = tree.arch_names(build.arch)
        self.all: list[RequestedValue] = []
        self.last: dict[str, RequestedValue] = {}
        """For each option, the line that counts."""
        self.answers: dict[str, str] = {**build.presumed, **build.given}
        """What the tool has been told when it has read all lines, in the order of the lines."""
        semantics, arches = tree.dialect.semantics, build.arches or build.arch
        last, answers, renames = self.last, self.answers, build.renames
        refused: dict[str, RequestedValue] = {}
        for file, lines, role in build.layers:
            for line in lines:
                name, text = line[:2]
                if rename := renames.get(name) if renames and not tree.defined_on(name) & arches else None:
                    name = rename.name
                    text = ("n" if text and text[0] == "y" else "y") if rename.is_inverted else text
                kind = kinds.get((name, arches))
                if kind is None:
                    kind = kinds[name, arches] = tree.type_of(name, arches)
                value = text if text == "y" and kind == "bool" else value_of(text, kind, semantics.kconfiglib)
                asked = RequestedValue(line, file, role, name, kind, value, rename)
                self.all.append(asked)
                if build.is_merged_by_hand:
                    if name in refused and refused[name].file is not file:
                        refused.pop(name).later = asked
                    if value is None:
                        refused[name] = asked
                if (earlier := last.get(name)) is not None:
                    # `merge_config.sh` deletes the earlier line. The tools themselves keep it if the later is no good.
                    is_deleted = build.is_merged_by_hand and earlier.file is not file and not semantics.kconfiglib
                    if value is None and not is_deleted:
                        continue
                    earlier.later = asked
                    # An old choice remembers its last pick, which an n does not take back.
                    is_pick = answers.get(name) == "y" and name in tree.choices and semantics.old_choices
                    if is_pick and value == "n" and not is_deleted:
                        last[name] = asked
                        continue
                    answers.pop(name, None)
                    del last[name]
                if value is not None:
                    last[name], answers[name] = asked, value

    def follows(self, asked: RequestedValue, other: RequestedValue) -> bool:
        return self.all.index(asked) > self.all.index(other)
