"""Branching orders from greedy tree decompositions."""

import heapq
import random
from collections.abc import Container, Sequence

from kcslice.ddnnf.masks import bits
from kcslice.logic.budget import Meter


def elimination_order(
    clauses: Sequence[Sequence[int]], branchable: Container[int], meter: Meter, seed: int = 0, long: int = 1000
) -> tuple[list[int], int]:
    variables = sorted({abs(literal) for clause in clauses for literal in clause})
    random.Random(seed).shuffle(variables)
    index = {variable: i for i, variable in enumerate(variables)}
    graph = [0] * len(variables)
    for clause in clauses:
        members = [index[abs(literal)] for literal in clause]
        mask = sum(1 << i for i in members)
        if len(clause) > long:
            for i in members:
                graph[i] |= 1 << len(graph)
            graph.append(mask)
            continue
        for i in members:
            graph[i] |= mask ^ (1 << i)
    late = [variable in branchable for variable in variables] + [True] * (len(graph) - len(variables))

    def score(vertex: int) -> tuple[bool, int, int, int]:
        around = graph[vertex]
        degree = around.bit_count()
        fill = degree * (degree - 1)
        if degree < 60:
            fill -= sum([(graph[other] & around).bit_count() for other in bits(around)])
        return late[vertex], fill, degree, vertex

    scores: list[tuple[bool, int, int, int] | None] = [score(vertex) for vertex in range(len(graph))]
    heap = sorted(filter(None, scores))
    order = []
    width = 0
    while heap:
        entry = heapq.heappop(heap)
        vertex = entry[-1]
        if scores[vertex] != entry:
            continue
        meter.check()
        scores[vertex] = None
        if vertex < len(variables):
            order.append(variables[vertex])
        around = graph[vertex]
        width = max(width, entry[2])
        others = list(bits(around))
        for other in others:
            graph[other] = (graph[other] | around) ^ (1 << other | 1 << vertex)
        for other in others:
            scores[other] = entry = score(other)
            heapq.heappush(heap, entry)
    return order, width
