"""The blocks of a C file as the rules weigh them, at a cost that stays in proportion to the file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kcslice import deadline
from kcslice.reading.c.blocks import Block, Blocks
from kcslice.reading.conditions import ALWAYS, Condition, all_of, both, negated, options_in

MOST_RIVALS = 200
"""A branch with more before it is weighed against a few, since to show it live takes a value for each of them."""
_FEW = 4


class Branch(NamedTuple):
    block: Block
    rivals: Sequence[Block]
    """The earlier branches of its conditional that count, in their order. The first always does."""
    reached: Condition
    """That the rivals and the branches around it let its test be made."""
    parent: "Branch | None"
    is_exact: bool
    """If not, rivals are left out here or around it, so it may be dead although its condition can hold."""

    @property
    def condition(self) -> Condition:
        return self.block.condition if self.is_exact else both(self.reached, self.block.test)

    @property
    def chain(self) -> list[Block]:
        return [*self.rivals, self.block]

    def tests(self) -> Iterator[tuple[Block, bool]]:
        """Yield the blocks whose tests make its condition, the nearest first, each with the outcome that it needs."""
        branch: Branch | None = self
        while branch:
            yield branch.block, True
            yield from ((rival, False) for rival in reversed(branch.rivals))
            branch = branch.parent


def branches_of(blocks: Blocks) -> Iterator[Branch]:
    """Yield the branches of one conditional after another, the outer ones first."""
    known: dict[Block | None, Branch] = {}
    for conditional in blocks.conditionals:
        parent = known.get(conditional[0].parent)
        alike: dict[object, list[int]] = {}
        for position, block in enumerate(conditional):
            deadline.step()
            keys = [block.test, *options_in(block.test)[:_FEW]] if len(conditional) > MOST_RIVALS else []
            is_exact = position <= MOST_RIVALS and (not parent or parent.is_exact)
            if position <= MOST_RIVALS:
                rivals = conditional[:position]
            else:
                near = {0, *range(position - _FEW, position), *(at for k in keys for at in alike.get(k, [])[-_FEW:])}
                rivals = [conditional[at] for at in sorted(near)]
            for key in keys:
                alike.setdefault(key, []).append(position)
            reached = block.reached
            if not is_exact:
                reached = all_of([parent.condition if parent else ALWAYS, *(negated(each.test) for each in rivals)])
            known[block] = Branch(block, rivals, reached, parent, is_exact)
            yield known[block]
