"""Shares tasks among copies of this process, which inherit all that it has built."""

import os
import pickle
import select
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

Result = TypeVar("Result")
_NUMBER_BYTES = 8
_TURN_SECONDS = 5
"""A turn takes microseconds. If none comes, a process died holding it, and the first one runs what is left."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share(tasks: Sequence[Callable[[], Result]], jobs: int, on_fork: Callable[[], object]) -> Iterator[Result]:
    """Yield the results of the tasks, in no fixed order. Each task goes to whichever process is free.

    A task whose process dies is run again here, so its result or its error is never lost.
    """
    if not _can_fork() or jobs == 1:
        yield from (task() for task in tasks)
        return
    queue, feed = os.pipe()
    os.set_blocking(queue, False)
    os.write(feed, bytes(_NUMBER_BYTES))
    children: dict[int, int] = {}
    left = set(range(len(tasks)))

    def collect() -> Iterator[Result]:
        for results in children.values():
            with open(results, "rb", closefd=False) as stream:
                try:
                    done: dict[int, Result] = pickle.load(stream)
                except (EOFError, pickle.UnpicklingError):
                    continue
            left.difference_update(done)
            yield from done.values()

    def taken() -> Iterator[int]:
        """The pipe holds one number, that of the next task. Whoever has read it has the turn until it writes back."""
        while (index := _take_turn(queue, feed)) is not None and index < len(tasks):
            yield index

    try:
        for _ in range(min(jobs, len(tasks)) - 1):
            results, sink = os.pipe()
            try:
                child = os.fork()
            except OSError:
                os.close(results)
                break
            else:
                if not child:
                    _serve(tasks, taken(), sink, on_fork)
                children[child] = results
            finally:
                os.close(sink)
        for index in taken():
            left.remove(index)
            yield tasks[index]()
        yield from collect()
        for index in sorted(left):
            yield tasks[index]()
    finally:
        os.close(queue)
        os.close(feed)
        for child, results in children.items():
            os.close(results)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _take_turn(queue: int, feed: int) -> int | None:
    while select.select([queue], [], [], _TURN_SECONDS)[0]:
        try:
            index = int.from_bytes(os.read(queue, _NUMBER_BYTES))
        except BlockingIOError:
            continue
        os.write(feed, (index + 1).to_bytes(_NUMBER_BYTES))
        return index
    return None


def _can_fork() -> bool:
    """A copy would inherit the locks that other threads hold, and not the threads."""
    return hasattr(os, "fork") and threading.active_count() == 1


def _serve(
    tasks: Sequence[Callable[[], Result]], indexes: Iterable[int], sink: int, on_fork: Callable[[], object]
) -> None:
    try:
        on_fork()
        done = {index: tasks[index]() for index in indexes}
        with open(sink, "wb") as stream:
            pickle.dump(done, stream)
    finally:
        os._exit(0)
