"""The tests of a build file that compare a bool or a tristate with a fixed text."""

from collections.abc import Iterable, Iterator

from kcslice.analysis.findings import Related
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.model import VariableTest
from kcslice.reading.kconfig.dialects import Header
from kcslice.reading.snapshot import is_makefile

DEAD_IFEQ = "dead-ifeq"


def option_comparisons(sources: Sources, path: str) -> Iterator[tuple[str, VariableTest]]:
    return ((name, each) for each in sources.code.build.text.comparisons(path) if (name := _option_of(sources, each)))


def _option_of(sources: Sources, comparison: VariableTest) -> str:
    """Return the option that is compared, unless something other than the configuration may give it a value."""
    tree, code = sources.tree, sources.code
    name = comparison.variable.removeprefix(code.spelling.prefix)
    is_option = name != comparison.variable and tree.is_boolean(name) and name not in tree.doubtful
    # A tool that writes every option into the header may also write `n` for make.
    return name if is_option and code.spelling.header is not Header.ZEROS and not code.is_assigned(name) else ""


def never_equal(sources: Sources, name: str, comparison: VariableTest) -> bool:
    if comparison.is_bare:
        return comparison.value != comparison.variable
    return comparison.value not in ("", "y", *["m"] * ("tristate" in sources.tree.types(name)))


def misread_option(sources: Sources, proof: Iterable[Related]) -> str:
    """Return the option that a line of a proof compares with a value that it never has, if there is one."""
    for line in (line for line in proof if is_makefile(line.path)):
        for each in sources.code.build.text.comparisons(line.path, line.line):
            if (name := _option_of(sources, each)) and never_equal(sources, name, each):
                return name
    return ""
