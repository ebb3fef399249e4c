"""Runs a tree's `$(shell,...)` commands. Only `--run-probes` and its editor setting lead here."""

import subprocess

from kcslice.reading.kconfig.lexer import LineError

_SECONDS = 30


class Shell:
    def __init__(self, root: str) -> None:
        self._root = root
        self._outputs: dict[str, str] = {}

    def __call__(self, command: str) -> str:
        if command not in self._outputs:
            try:
                done = subprocess.run(
                    command, shell=True, cwd=self._root, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
                )
            except (subprocess.TimeoutExpired, OSError, ValueError) as error:
                raise LineError(f"the probe failed to run: {error}") from None
            self._outputs[command] = done.stdout.decode(errors="replace").rstrip("\n").replace("\n", " ")
        return self._outputs[command]
