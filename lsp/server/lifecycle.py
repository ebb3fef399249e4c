"""The order that the protocol prescribes: `initialize` first, and nothing but `exit` after `shutdown`."""

from enum import Enum, auto
from typing import Any

from lsprotocol import types
from pygls.protocol import LanguageServerProtocol


class Stage(Enum):
    NEW = auto()
    RUNNING = auto()
    SHUT_DOWN = auto()


class OrderlyProtocol(LanguageServerProtocol):
    """pygls itself runs the handler of a request that comes too early, and never answers one that comes too late."""

    stage = Stage.NEW

    def handle_message(self, message: Any) -> None:
        method = getattr(message, "method", None)
        if refusal := self._refusal(method):
            if hasattr(message, "id"):
                self._send_response(message.id, error=refusal)
            return
        self.stage = {types.INITIALIZE: Stage.RUNNING, types.SHUTDOWN: Stage.SHUT_DOWN}.get(method or "", self.stage)
        super().handle_message(message)

    def _refusal(self, method: str | None) -> types.ResponseError | None:
        if method in (None, types.EXIT):
            return None
        if self.stage is Stage.SHUT_DOWN:
            return types.ResponseError(types.ErrorCodes.InvalidRequest, "the server has been shut down")
        if self.stage is Stage.NEW and method != types.INITIALIZE:
            return types.ResponseError(types.ErrorCodes.ServerNotInitialized, "initialize must come first")
        if self.stage is Stage.RUNNING and method == types.INITIALIZE:
            return types.ResponseError(types.ErrorCodes.InvalidRequest, "the server is already initialized")
        return None
