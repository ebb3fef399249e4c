"""Tells the editor of work that takes long enough to be noticed."""

import asyncio
import contextlib
import uuid

from kcslice_lsp.messages import Busy
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from kcslice.text import printable

_QUIET_SECONDS = 0.5
_REPORT_SECONDS = 0.2


class ProgressBars:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._states: dict[object, Busy] = {}
        self._bars: dict[object, asyncio.Future[None]] = {}

    def show(self, key: object, busy: Busy) -> None:
        """One bar for each key."""
        window = self._server.client_capabilities.window
        if not busy.title:
            self._states.pop(key, None)
            if bar := self._bars.pop(key, None):
                bar.cancel()
        elif window and window.work_done_progress:
            self._states[key] = busy
            if key not in self._bars:
                self._bars[key] = asyncio.ensure_future(self._draw(key))

    async def _draw(self, key: object) -> None:
        server, token, shown = self._server, str(uuid.uuid4()), ""
        await asyncio.sleep(_QUIET_SECONDS)
        with contextlib.suppress(JsonRpcException):
            creation = server.window_work_done_progress_create_async(types.WorkDoneProgressCreateParams(token))
            await asyncio.shield(creation)
            try:
                while True:
                    busy = self._states[key]
                    text = printable(f"{busy.title}: {busy.detail}" if busy.detail else busy.title)
                    if not shown:
                        server.progress(
                            types.ProgressParams(token, types.WorkDoneProgressBegin("kcslice", message=text))
                        )
                    elif text != shown:
                        server.progress(types.ProgressParams(token, types.WorkDoneProgressReport(message=text)))
                    shown = text
                    await asyncio.sleep(_REPORT_SECONDS)
            finally:
                with contextlib.suppress(OSError, ValueError):  # The editor may be gone.
                    server.progress(types.ProgressParams(token, types.WorkDoneProgressEnd()))
