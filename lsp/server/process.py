"""The server's end of a worker process."""

import asyncio
import contextlib
import pickle
import sys
from collections.abc import Callable, Iterable

from kcslice_lsp.messages import HEADER, FromWorker, WorkerRole, frame

_MAX_DEATHS = 3
"""After so many deaths in a row, a worker is replaced only when there is something new for it."""
_HEALTHY_SECONDS = 30.0


class WorkerProcess:
    """Starts a worker, and replaces it when it dies. Sending never blocks."""

    def __init__(
        self,
        role: WorkerRole,
        briefing: Callable[[], Iterable[object]],
        on_message: Callable[[FromWorker], None],
        on_death: Callable[[str], None],
    ) -> None:
        """`briefing` gives the messages that bring a new worker up to date. `on_death` gets the cause if the worker
        keeps dying, and else an empty text."""
        self._role = role
        self._briefing = briefing
        self._on_message = on_message
        self._on_death = on_death
        self._input: asyncio.StreamWriter | None = None
        self._backlog = [frame(message) for message in briefing()]
        self._wanted = asyncio.Event()
        self._task = asyncio.ensure_future(self._supervise())

    def send(self, message: object) -> None:
        if self._input is None:
            self._backlog.append(frame(message))
            self._wanted.set()
        elif not self._input.is_closing():
            self._input.write(frame(message))

    def stop(self) -> "asyncio.Future[None]":
        """The result is done when the process is gone."""
        self._task.cancel()
        return self._task

    async def _supervise(self) -> None:
        loop, deaths = asyncio.get_running_loop(), 0
        while True:
            started = loop.time()
            try:
                status = await self._serve()
                cause = f"it got signal {-status}" if status < 0 else f"it ended with status {status}"
            except OSError as error:
                cause = f"it cannot be started: {error}"
            deaths = 1 if loop.time() - started > _HEALTHY_SECONDS else deaths + 1
            self._backlog = [frame(message) for message in self._briefing()]
            self._wanted.clear()
            self._on_death(cause if deaths >= _MAX_DEATHS else "")
            if deaths >= _MAX_DEATHS:
                await self._wanted.wait()

    async def _serve(self) -> int:
        # With -P the worker imports nothing from its working folder, which may be a tree.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "kcslice_lsp.workers.main", self._role.value),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
        )
        assert process.stdin and process.stdout
        try:
            self._input = process.stdin
            self._input.write(b"".join(self._backlog))
            self._backlog = []
            while True:
                (size,) = HEADER.unpack(await process.stdout.readexactly(HEADER.size))
                self._on_message(pickle.loads(await process.stdout.readexactly(size)))
        except asyncio.IncompleteReadError:
            return await process.wait()
        finally:
            self._input = None
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            process.stdin.close()
            await process.wait()
