"""The entry point of a worker process. It ends when its standard input does, so it cannot outlive the server."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any, BinaryIO

from kcslice_lsp.messages import HEADER, FromWorker, WorkerRole, frame

Send = Callable[[FromWorker], None]

_PR_SET_PDEATHSIG = 1
_COLLECTION_THRESHOLDS = (20_000, 2, 2)
_SWITCH_SECONDS = 0.001
"""How long the thread that solves may keep one that answers a question waiting."""


class SupersededError(Exception):
    """Unwinds work that a newer message has made useless."""


class NothingToDoError(Exception):
    """There is no tree. The server replaces the worker when there comes to be one."""


def start_collecting() -> None:
    """Start the garbage collector once the tree is read. The tree is left out, since scanning it would be a pause."""
    if not gc.isenabled():
        gc.freeze()
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
        gc.enable()


def _receive(stream: BinaryIO) -> Any:
    header = stream.read(HEADER.size)
    size = HEADER.unpack(header)[0] if len(header) == HEADER.size else 1
    body = stream.read(size)
    if len(body) < size:
        os._exit(0)
    return pickle.loads(body)


def main(role: WorkerRole) -> None:
    """Run the worker of a role's module: its `receive` in one thread, and its `run` in another."""
    if sys.platform == "linux":
        # A native solver may not let the thread run that would notice the end of the input.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.disable()  # Until `start_collecting`.
    # Libraries print, and probes may read: neither must reach the streams that carry messages.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sending = threading.Lock()

    def send(message: object) -> None:
        try:
            with sending:
                outgoing.write(frame(message))
                outgoing.flush()
        except OSError:
            os._exit(0)

    def listen() -> None:
        while True:
            worker.receive(_receive(incoming))

    kind = getattr(import_module(f"kcslice_lsp.workers.{role}"), f"{role.title()}Worker")
    try:
        worker = kind(_receive(incoming), send)
    except NothingToDoError:
        while True:
            _receive(incoming)
    threading.Thread(target=_or_exit, args=(listen,), daemon=True).start()
    _or_exit(worker.run)


def _or_exit(work: Callable[[], None]) -> None:
    """After a fault the worker's state is in doubt, and the server starts a new one."""
    try:
        work()
    except BaseException:
        traceback.print_exc()
    os._exit(1)


if __name__ == "__main__":
    main(WorkerRole(sys.argv[1]))
