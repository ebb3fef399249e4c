"""Shares the judging of units among processes. No outcome depends on how they are shared."""

from collections.abc import Container, Mapping, Sequence, Sized
from functools import partial
from typing import NamedTuple

from kcslice.engine.inputs import Inputs, Outcome, Unit, Wanted
from kcslice.engine.kept_examples import KeptExamples
from kcslice.logic.budget import ExhaustedError
from kcslice.logic.examples import Packed
from kcslice.processes import share

WORTH_A_FORK = 400
"""Units."""
_MOST_JOBS = 4
"""Each process costs memory, and two of them have half of the work."""
_BATCHES_PER_JOB = 8
_LARGEST_BATCH = 1500


class _Result(NamedTuple):
    outcomes: dict[Unit, Outcome]
    examples: Packed | None
    unknown: str


def is_large(units: Sized) -> bool:
    """Tell whether so many units repay preparing the circuit, recalling examples and forking."""
    return len(units) >= WORTH_A_FORK


def run(
    inputs: Inputs, units: Sequence[Unit], doubted: Mapping[Unit, Outcome], wanted: Wanted, rules: Container[str] | None
) -> tuple[dict[Unit, Outcome], str]:
    """Return the outcomes of the units, and why some are missing if they are.

    A unit with a `doubted` outcome is judged only if one of that outcome's questions now has another answer.
    """
    request, found, unknown = inputs.request, dict[Unit, Outcome](), ""
    is_shared = inputs.asks_prover and is_large(units)
    jobs = min(request.jobs, _MOST_JOBS) if is_shared else 1
    examples = KeptExamples(request) if is_shared else None

    def in_batches(units: Sequence[Unit], is_replay: bool) -> str:
        size = min(len(units) // (jobs * _BATCHES_PER_JOB) + 1, _LARGEST_BATCH) if is_shared else len(units)
        tasks = [partial(batch, units[at : at + size], is_replay) for at in range(0, len(units), size)]
        reason = ""
        for result in share(tasks, jobs if is_large(units) else 1, request.meter.follow_parent):
            found.update(result.outcomes)
            reason = reason or result.unknown
            if examples and result.examples:
                examples.add(result.examples)
        return reason

    def batch(units: Sequence[Unit], is_replay: bool) -> _Result:
        outcomes, reason = {}, ""
        try:
            request.meter.check()
            if is_replay:
                outcomes = {unit: doubted[unit] for unit in units if inputs.still_holds(doubted[unit].questions)}
            else:
                for unit, outcome in inputs.judge(
                    units, request.layout.settings.rules if rules is None else rules, wanted
                ):
                    outcomes[unit] = outcome
        except ExhaustedError as error:
            reason = str(error)
        return _Result(outcomes, examples.take() if examples else None, reason)

    try:
        with request.analysis().prover.spending(request.meter):
            if replayed := [unit for unit in units if unit in doubted and not doubted[unit].lacks(wanted)]:
                inputs.prepare_to_ask(replayed)
                unknown = in_batches(replayed, True)
            if not unknown and (rest := [unit for unit in units if unit not in found]):
                inputs.prepare(rest)
                unknown = in_batches(rest, False)
    except ExhaustedError as error:
        unknown = str(error)
    if examples:
        examples.save()
    return found, unknown
