"""Uses an installed `kcslice` command on a copy of the sample tree: `python tests/installed.py COMMAND`."""

import json
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path


def diagnostics(command, file, log):
    """The editor leaves without reading the last answers, which the server must take quietly."""
    with subprocess.Popen([command, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as server:
        watchdog = threading.Timer(120, server.kill)
        watchdog.start()

        def send(**message):
            body = json.dumps({"jsonrpc": "2.0", **message}).encode()
            server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            server.stdin.flush()

        def receive():
            headers = dict(line.strip().split(b": ") for line in iter(lambda: server.stdout.readline().strip(), b""))
            return json.loads(server.stdout.read(int(headers[b"Content-Length"])))

        try:
            send(id=1, method="initialize", params={"processId": None, "rootUri": None, "capabilities": {}})
            receive()
            send(method="initialized", params={})
            document = {"uri": file.as_uri(), "languageId": "kconfig", "version": 1, "text": file.read_text()}
            send(method="textDocument/didOpen", params={"textDocument": document})
            while not (found := (receive().get("params") or {}).get("diagnostics")):
                pass
            server.stdout.close()
            send(id=2, method="shutdown")
            return found
        finally:
            watchdog.cancel()


def main(command):
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(shutil.copytree(Path(__file__).parent.parent / "fixtures" / "gadget", Path(scratch) / "gadget"))

        def run(*words):
            return subprocess.run([command, *words], cwd=tree, stdout=subprocess.PIPE, text=True, check=False)

        checked = run("check", "--format", "json")
        assert checked.returncode == 1
        assert "dead-option" in {finding["rule"] for finding in json.loads(checked.stdout)["findings"]}
        assert int(json.loads(run("count", "--format", "json").stdout)["count"]) > 1
        with open(Path(scratch) / "log", "wb") as log:
            found = diagnostics(command, tree / "drivers" / "sensors" / "Kconfig", log)
        assert "dead-option" in {diagnostic["code"] for diagnostic in found}
        assert "BrokenPipeError" not in Path(log.name).read_text()
        print(run("--version").stdout.strip(), "runs check, count and lsp")


if __name__ == "__main__":
    main(sys.argv[1])
