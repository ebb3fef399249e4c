"""The members of a long choice are shown alive by simulation, since a search for one costs the whole choice."""

from kcslice import Workspace
from kcslice.logic import examples, prover
from tests.rules.marked import options


def test_a_choice_longer_than_the_simulation_needs_no_search_for_each_member(make_tree, monkeypatch):
    for module in (prover, examples):
        monkeypatch.setattr(module, "MOST_LANES", 128)
    monkeypatch.setattr(prover, "LANES", 1)
    searched, search = [], prover.search

    def counted(gates, goals, *rest):
        searched.append(max(goals))
        return search(gates, goals, *rest)

    monkeypatch.setattr(prover, "search", counted)
    members = options(*(f"BOARD{number}" for number in range(900))) + "\tdepends on n\n"
    workspace = Workspace(make_tree(f'choice\n\tprompt "board"\n{members}endchoice\n'))
    assert [finding.symbol for finding in workspace.check().findings] == ["BOARD899"]
    values = {workspace.analysis.encoder.value(f"BOARD{number}").tri[0] for number in range(899)}
    assert len(values.intersection(searched)) < 10
