from kcslice.ddnnf import dominance
from kcslice.ddnnf.dominance import fix_dominant
from kcslice.logic.budget import Meter
from kcslice.logic.cnf import Cnf
from kcslice.logic.preprocess import Reduced
from tests.ddnnf.formulas import random_cnf, solutions


def test_fixing_a_dominant_value_keeps_the_projected_solutions(monkeypatch):
    monkeypatch.setattr(dominance, "MIN_OCCURRENCES", 1)
    outcomes = []
    for seed in range(400):
        cnf = random_cnf(seed)
        formula = Reduced.of(cnf)
        formula.normalise()
        if [] not in formula.clauses and formula.sliced:
            outcomes.append(fix_dominant(formula, Meter()))
            units = [[literal] for literal in formula.fixed]
            assert solutions(Cnf(cnf.variables, formula.clauses + units, cnf.projected)) == solutions(cnf), seed
    assert min(outcomes.count(True), outcomes.count(False)) > 10


def test_a_hub_is_fixed_only_if_its_other_value_allows_nothing_more():
    hub, other = 51, 52
    needing = [[-v, hub] for v in range(2, hub)]
    matched = Reduced.of(Cnf(other, [*needing, [-hub, -1, other], [-other, -2]], list(range(1, hub))))
    assert fix_dominant(matched, Meter()) and hub not in matched.variables()
    assert not fix_dominant(Reduced.of(Cnf(hub, [*needing, [-hub, -1]], list(range(1, hub)))), Meter())
