"""Strongly connected components by Tarjan's algorithm, without recursion."""

from collections.abc import Callable, Container, Iterable, Iterator


def components(
    roots: Iterable[str], successors: Callable[[str], Iterable[str]], done: Container[str]
) -> Iterator[list[str]]:
    """The components that the roots reach, each after all that it reaches. Nodes that are `done` are passed over."""
    order: dict[str, int] = {}
    low: dict[str, int] = {}
    waiting: list[str] = []
    for root in roots:
        if root in order or root in done:
            continue
        order[root] = low[root] = len(order)
        path = [(root, iter(successors(root)), len(waiting))]
        waiting.append(root)
        while path:
            node, left, start = path[-1]
            for successor in left:
                if successor in done:
                    continue
                if successor not in order:
                    order[successor] = low[successor] = len(order)
                    path.append((successor, iter(successors(successor)), len(waiting)))
                    waiting.append(successor)
                    break
                if successor in low and order[successor] < low[node]:
                    low[node] = order[successor]
            else:
                path.pop()
                if low[node] == order[node]:
                    component = waiting[start:]
                    del waiting[start:]
                    for member in component:
                        del low[member]
                    yield component
                elif low[node] < low[path[-1][0]]:
                    low[path[-1][0]] = low[node]
