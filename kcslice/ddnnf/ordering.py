"""Branching orders from greedy tree decompositions.

Vertices are eliminated one by one, each time the one whose neighbours lack the fewest edges among themselves. The
search goes down the resulting tree. A long clause is a vertex of its own rather than a clique, since all that the
search has to remember of it is whether it is satisfied yet.
"""

import heapq
import random
from collections.abc import Container, Sequence

from kcslice.ddnnf.masks import bits
from kcslice.logic.budget import Meter

Order = list[list[int]]
"""Groups of variables. Later groups are branched on first; within one VSADS chooses, or else the later variable."""

_EXACT_FILL_DEGREE = 60
_LONG = 12


def projected_last(order: Order, shown: Container[int]) -> Order:
    """The order with all sliced variables moved before the projected ones, so that none is ever deferred."""
    return [
        [variable for variable in group if (variable in shown) == late] for late in (False, True) for group in order
    ]


def decompose(clauses: Sequence[Sequence[int]], meter: Meter, last: Container[int] = ()) -> Order:
    """The variables in `last` come after all others."""
    variables, graph = _graph(clauses)
    late = [variable in last for variable in variables] + [bool(last)] * (len(graph) - len(variables))
    groups = _walk(_eliminate(graph, late, meter), graph)
    order = [[variables[vertex] for vertex in group if vertex < len(variables)] for group in groups]
    return projected_last(order, last) if last else order


def find_hubs(clauses: Sequence[Sequence[int]], width: int, meter: Meter) -> list[int]:
    """Variables without which the formula has a decomposition of about this width, the most connected one last."""
    variables, graph = _graph(clauses)
    degrees = [around.bit_count() for around in graph]
    left, hubs = dict.fromkeys(range(len(graph))), []
    heap = sorted(zip(degrees, left, strict=True))
    while heap:
        meter.check()
        degree, vertex = heap[0]
        if vertex not in left or degree != graph[vertex].bit_count():
            heapq.heappop(heap)
            continue
        fill = graph[vertex]
        if degree > width and (candidates := [other for other in left if other < len(variables)]):
            vertex, fill = max(candidates, key=lambda other: graph[other].bit_count()), 0
            hubs.append(vertex)
        del left[vertex]
        for other in bits(graph[vertex]):
            graph[other] = (graph[other] | fill) & ~(1 << other | 1 << vertex)
            heapq.heappush(heap, (graph[other].bit_count(), other))
    return [variables[vertex] for vertex in sorted(hubs, key=degrees.__getitem__)]


def below_hubs(clauses: Sequence[Sequence[int]], hubs: Sequence[int], meter: Meter) -> Order:
    """The hubs are branched on first, and then what they leave is decomposed."""
    taken = set(hubs)
    rests = [[literal for literal in clause if abs(literal) not in taken] for clause in clauses]
    return decompose(rests, meter) + [[hub] for hub in hubs]


def _graph(clauses: Sequence[Sequence[int]]) -> tuple[list[int], list[int]]:
    """The variables, and each vertex's neighbours as a mask. The vertices of long clauses follow the variables'."""
    variables = sorted({abs(literal) for clause in clauses for literal in clause})
    random.Random(0).shuffle(variables)
    index = {variable: i for i, variable in enumerate(variables)}
    graph = [0] * len(variables)
    for clause in clauses:
        members = [index[abs(literal)] for literal in clause]
        mask = sum(1 << i for i in members)
        if len(clause) > _LONG:
            for i in members:
                graph[i] |= 1 << len(graph)
            graph.append(mask)
        else:
            for i in members:
                graph[i] |= mask ^ (1 << i)
    return variables, graph


def _eliminate(graph: list[int], late: list[bool], meter: Meter) -> list[int]:
    """The vertices in the order of their elimination. Each is left with the neighbours that it had then."""

    def score(vertex: int) -> tuple[bool, int, int, int]:
        around = graph[vertex]
        degree = around.bit_count()
        fill = degree * (degree - 1)
        if degree < _EXACT_FILL_DEGREE:
            fill -= sum([(graph[other] & around).bit_count() for other in bits(around)])
        return late[vertex], fill, degree, vertex

    scores: list[tuple[bool, int, int, int] | None] = [score(vertex) for vertex in range(len(graph))]
    heap = sorted(filter(None, scores))
    eliminated = []
    while heap:
        entry = heapq.heappop(heap)
        vertex = entry[-1]
        if scores[vertex] != entry:
            continue
        meter.check()
        scores[vertex] = None
        eliminated.append(vertex)
        around = graph[vertex]
        others = list(bits(around))
        for other in others:
            graph[other] = (graph[other] | around) ^ (1 << other | 1 << vertex)
        for other in others:
            scores[other] = entry = score(other)
            heapq.heappush(heap, entry)
    return eliminated


def _walk(eliminated: list[int], bags: list[int]) -> list[list[int]]:
    """The tree in groups that form one bag, each subtree in one run and before its parent."""
    position = {vertex: place for place, vertex in enumerate(eliminated)}
    children: list[list[int]] = [[] for _ in bags]
    weight = [1 << bag.bit_count() for bag in bags]
    pending = []
    for vertex in eliminated:
        if bags[vertex]:
            parent = min(bits(bags[vertex]), key=position.__getitem__)
            children[parent].append(vertex)
            weight[parent] += weight[vertex]
        else:
            pending.append(vertex)
    groups = []
    while pending:
        group = [pending.pop()]
        below = children[group[-1]]
        while len(below) == 1 and bags[below[0]].bit_count() > bags[group[-1]].bit_count():
            group += below
            below = children[group[-1]]
        groups.append(group[::-1])
        # Where a long clause joins subtrees, the heaviest is left for last, when its cache key is simplest.
        pending += sorted(below, key=lambda child: (weight[child], bags[child]), reverse=True)
    return groups[::-1]
