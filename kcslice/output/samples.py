"""Samples as `.config` fragments."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from kcslice.output import answers
from kcslice.output.files import write_whole
from kcslice.queries.formulas import Formula, Samples
from kcslice.reading.config.values import format_settings
from kcslice.reading.kconfig.tree import Tree
from kcslice.reading.prefix import USUAL_PREFIX, without_prefix
from kcslice.text import printable


def document(result: Samples) -> dict[str, Any]:
    return {
        "samples": [sample.settings for sample in result.samples],
        "needs": [
            {"settings": sample.context, "unanswered": sample.unanswered, "assumes": sample.assumes}
            for sample in result.samples
        ],
        "conflict": answers.why(result.conflict),
    }


def fragments(formula: Formula, result: Samples, seed: int, tree: Tree | None) -> Iterator[list[str]]:
    """The lines of each sample. Without a tree, names are taken to be those of Linux's options."""

    def settings(values: Mapping[str, str]) -> list[str]:
        if tree:
            return format_settings(tree, values).split("\n")[:-1]
        named = {USUAL_PREFIX + without_prefix(name): value for name, value in values.items()}
        return [f"# {name} is not set" if value == "n" else f"{name}={value}" for name, value in named.items()]

    for index, sample in enumerate(result.samples, 1):
        lines = [f"# Sample {index} of {len(result.samples)} with seed {seed}: {answers.title(formula)}"]
        lines += settings({name: value for name, value in sample.settings.items() if name not in sample.unanswered})
        lines += [f"# {name} is {sample.settings[name]} only while it has no line" for name in sample.unanswered]
        if sample.context:
            lines += ["# Needed outside the slice:", *settings(sample.context)]
        lines += [f"# Assuming: {assumption}" for assumption in sample.assumes]
        yield list(map(printable, lines))


def lines(all_fragments: Iterable[list[str]]) -> Iterator[str]:
    """Yield the lines of all samples, with an empty line between two."""
    for index, fragment in enumerate(all_fragments):
        yield from ["", *fragment] if index else fragment


def write(folder: str, all_fragments: Sequence[list[str]]) -> list[str]:
    """Returns the paths of the files."""
    os.makedirs(folder, exist_ok=True)
    digits, paths = len(str(len(all_fragments))), []
    for index, fragment in enumerate(all_fragments, 1):
        paths.append(os.path.join(folder, f"sample-{index:0{digits}}.config"))
        write_whole(paths[-1], "\n".join(fragment) + "\n")
    return paths
