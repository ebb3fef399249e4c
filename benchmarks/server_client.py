"""The least of an editor that can time a language server: it adds no delay of its own to what it measures."""

import itertools
import json
import subprocess
import sys
import threading
import time
from pathlib import Path

from measuring import megabytes

PATIENCE_SECONDS = 300


class Client:
    def __init__(self, root):
        self.root = Path(root).resolve()
        command = [sys.executable, "-P", "-m", "kcslice", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.diagnostics = {}
        self._numbers = itertools.count(1)
        self._answers = {}
        self._arrived = threading.Condition()
        threading.Thread(target=self._listen, daemon=True).start()
        self.request("initialize", {"processId": None, "rootUri": self.root.as_uri(), "capabilities": {}})
        self._send({"method": "initialized", "params": {}})

    def _send(self, message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def _listen(self):
        stream = self.process.stdout
        while header := stream.readline():
            while stream.readline().strip():
                pass
            message = json.loads(stream.read(int(header.partition(b":")[2])))
            with self._arrived:
                if message.get("method") == "textDocument/publishDiagnostics":
                    self.diagnostics[message["params"]["uri"]] = message["params"]
                elif "method" not in message:
                    self._answers[message["id"]] = message
                self._arrived.notify_all()

    def _wait(self, condition):
        with self._arrived:
            if not self._arrived.wait_for(condition, PATIENCE_SECONDS):
                raise SystemExit("the server did not answer")

    def request(self, method, params):
        number = next(self._numbers)
        self._send({"id": number, "method": method, "params": params})
        self._wait(lambda: number in self._answers)
        answer = self._answers.pop(number)
        if "error" in answer:
            raise SystemExit(f"{method}: {answer['error']}")
        return answer["result"]

    def uri(self, file):
        return (self.root / file).as_uri()

    def open_without_waiting(self, file, text):
        document = {"uri": self.uri(file), "version": next(self._numbers), "languageId": "kconfig", "text": text}
        self._send({"method": "textDocument/didOpen", "params": {"textDocument": document}})

    def open(self, file, text):
        return self._until_diagnostics("didOpen", file, {"languageId": "kconfig", "text": text}, {})

    def edit(self, file, text):
        return self._until_diagnostics("didChange", file, {}, {"contentChanges": [{"text": text}]})

    def _until_diagnostics(self, method, file, document, rest):
        """The seconds until the diagnostics of the new version came, and those diagnostics."""
        uri, version, started = self.uri(file), next(self._numbers), time.perf_counter()
        params = {"textDocument": {"uri": uri, "version": version, **document}, **rest}
        self._send({"method": f"textDocument/{method}", "params": params})
        self._wait(lambda: self.diagnostics.get(uri, {}).get("version") == version)
        return time.perf_counter() - started, self.diagnostics[uri]["diagnostics"]

    def close(self, file):
        self._send({"method": "textDocument/didClose", "params": {"textDocument": {"uri": self.uri(file)}}})

    def hover(self, file, line, character):
        params = {"textDocument": {"uri": self.uri(file)}, "position": {"line": line, "character": character}}
        started = time.perf_counter()
        result = self.request("textDocument/hover", params)
        return time.perf_counter() - started, result["contents"]["value"]

    def megabytes(self):
        return round(megabytes(self.process.pid))

    def stop(self):
        self.request("shutdown", None)
        self._send({"method": "exit"})
        self.process.wait(PATIENCE_SECONDS)
