"""Shares tasks among copies of this process, which inherit all that it has built."""

import os
import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share(
    tasks: Sequence[Callable[[], Result]], own: int, jobs: int, on_fork: Callable[[], object]
) -> Iterator[Result]:
    """The results of at most 255 tasks, in no fixed order. This process runs the first `own` of them, in order.

    A task whose process dies is run again here, so its result or its error is never lost.
    """
    queue, feed = os.pipe()
    os.write(feed, bytes(range(own, len(tasks))))
    os.close(feed)
    children: dict[int, int] = {}
    left = set(range(len(tasks)))
    try:
        for _ in range(min(jobs - 1, len(tasks) - own) if hasattr(os, "fork") else 0):
            results, sink = os.pipe()
            try:
                child = os.fork()
            except OSError:
                os.close(results)
                break
            else:
                if not child:
                    _serve(tasks, queue, sink, on_fork)
                children[child] = results
            finally:
                os.close(sink)
        for index in range(own):
            left.remove(index)
            yield tasks[index]()
        while taken := os.read(queue, 1):
            left.remove(taken[0])
            yield tasks[taken[0]]()
        for results in children.values():
            with open(results, "rb", closefd=False) as stream:
                try:
                    done: dict[int, Result] = pickle.load(stream)
                except (EOFError, pickle.UnpicklingError):
                    continue
            left -= done.keys()
            yield from done.values()
        for index in sorted(left):
            yield tasks[index]()
    finally:
        os.close(queue)
        for child, results in children.items():
            os.close(results)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(tasks: Sequence[Callable[[], Result]], queue: int, sink: int, on_fork: Callable[[], object]) -> None:
    try:
        on_fork()
        done = {}
        while taken := os.read(queue, 1):
            done[taken[0]] = tasks[taken[0]]()
        with open(sink, "wb") as stream:
            pickle.dump(done, stream)
    finally:
        os._exit(0)
