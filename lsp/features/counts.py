"""A subsystem's count and its options' shares, as plain text."""

from collections.abc import Mapping

from kcslice_lsp.messages import Counted

from kcslice.live.subsystems import Counting, Estimated
from kcslice.logic.budget import Unknown
from kcslice.output.counts import estimate_headline, headline, percent, pretty
from kcslice.queries.formulas import Variables
from kcslice.reading.kconfig.tree import Tree


def counted(revision: int, tree: Tree, path: str, answer: Counting) -> Counted:
    if isinstance(answer, Unknown):
        return Counted(revision, path, f"The count is unknown: {answer.reason}", {})
    arch, own = "".join(tree.arch_names(answer.arch)), {entry.name for entry in tree.by_file.get(path, ())}
    if isinstance(answer, Estimated):
        estimate = answer.estimate
        guessed = {} if estimate.is_rough else _shares(own, answer.variables, estimate.shares(), exact=False)
        return Counted(revision, path, estimate_headline(estimate, answer.path, arch), guessed)
    shares = _shares(own, answer.compiled.variables, answer.shares, exact=True)
    never = frozenset(name for name in shares if answer.shares[name]["n"] == answer.count)
    return Counted(revision, path, headline(answer.count, answer.path, arch, pretty), shares, never)


def _shares(
    names: set[str], variables: Variables, shares: Mapping[str, Mapping[str, int]], exact: bool
) -> dict[str, str]:
    found = {}
    for name in names & shares.keys():
        share, total = shares[name], sum(shares[name].values())
        values = (value for value in "nmy" if value == "n" or value in variables[name])
        parts = " · ".join(f"{value} {percent(share[value], total, exact)}" for value in values)
        found[name] = parts if exact else f"about {parts}"
    return found
