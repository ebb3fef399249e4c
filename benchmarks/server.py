"""Times the language server on a Linux tree, against Y, the time of `make olddefconfig` in the same run.

    python benchmarks/server.py LINUX

It needs Linux's /proc, and flex, bison and gcc for the kernel's own `conf`. The tree is not changed.
"""

import argparse
import os
import random
import re
import statistics
import tempfile
import threading
import time
from pathlib import Path

from measuring import yardstick
from server_client import Client

FIRST_FILE = "fs/btrfs/Kconfig"
HOVERED_FILES = (FIRST_FILE, "fs/nfs/Kconfig", "drivers/nvme/host/Kconfig")
_OPTION = re.compile(r"^(?:menu)?config (\w+)\n\s+(?:bool|tristate)\b.*\n", re.MULTILINE)
_CONTRADICTION = '\nconfig {}\n\tbool "New"\n\tdepends on {} && {} = n\n'


def cold_start(root, cache):
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(dir=cache)
    started = time.perf_counter()
    client = Client(root)
    client.open(FIRST_FILE, (root / FIRST_FILE).read_text())
    return time.perf_counter() - started, client


def hovers(client):
    """Over every bool and tristate of some files, from the moment that the file's count is there."""
    times = []
    for file in HOVERED_FILES:
        text = (client.root / file).read_text()
        if file != FIRST_FILE:
            client.open(file, text)
        places = [
            (text.count("\n", 0, match.start()), match.start(1) - match.start()) for match in _OPTION.finditer(text)
        ]
        while "configurations" not in client.hover(file, *places[0])[1]:
            time.sleep(0.1)
        for place in places:
            seconds, shown = client.hover(file, *place)
            assert "configurations" in shown, shown
            times.append(seconds)
            time.sleep(0.05)
        client.close(file)
    return times


def edits(client, count, seed):
    """In each file: add an option that contradicts itself, make an existing option dead, and undo both."""
    generator = random.Random(seed)
    files = sorted(str(path.relative_to(client.root)) for path in client.root.rglob("Kconfig*") if path.is_file())
    generator.shuffle(files)
    opens, times = [], []
    for file in files:
        text = (client.root / file).read_text(errors="replace")
        options = list(_OPTION.finditer(text))
        if not options:
            continue
        seconds, found = client.open(file, text)
        if not any(item["code"] == "not-sourced" for item in found):
            opens.append(seconds)
            option = generator.choice(options)
            added = text + _CONTRADICTION.format("KCSLICE_NEW", option[1], option[1])
            killed = added[: option.end()] + "\tdepends on NET && NET = n\n" + added[option.end() :]
            for version in (added, killed, text):
                time.sleep(0.3)  # A pause in typing, in which the background worker starts to compete.
                seconds, found = client.edit(file, version)
                assert version is not added or any("KCSLICE_NEW" in item["message"] for item in found), file
                times.append(seconds)
        client.close(file)
        if len(opens) == count:
            break
    return opens, times


def growth(client, count):
    """Memory after each tenth of many edits, each of which brings a name that was never seen."""
    text = (client.root / FIRST_FILE).read_text()
    client.open(FIRST_FILE, text)
    sizes = []
    for number in range(1, count + 1):
        client.edit(FIRST_FILE, text + _CONTRADICTION.format(f"KCSLICE_{number}", "BTRFS_FS", "BTRFS_FS"))
        if number % max(1, count // 10) == 0:
            time.sleep(3)  # Lets the background worker catch up, so that it is measured too.
            sizes.append(client.megabytes())
    return sizes


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("--files", type=int, default=50)
    parser.add_argument("--edits", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    root = arguments.linux.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        y = yardstick(root, Path(scratch, "build"))
        print(f"Y = {y:.2f} s; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")

        def row(label, seconds, target=None):
            verdict = f"  target {target} Y: {'met' if seconds <= target * y else 'MISSED'}" if target else ""
            print(f"{label:<44}{seconds:8.3f} s {seconds / y:7.3f} Y{verdict}", flush=True)

        starts = []
        for attempt in range(3):
            seconds, client = cold_start(root, scratch)
            starts.append(seconds)
            if attempt < 2:
                client.stop()
        row("cold start to first diagnostics, median of 3", statistics.median(starts), 3)
        samples = []

        def sample():
            while client.process.poll() is None:
                samples.append(client.megabytes())
                time.sleep(0.5)

        threading.Thread(target=sample, daemon=True).start()
        times = hovers(client)
        row(f"hover once compiled, median of {len(times)}", statistics.median(times), 0.01)
        row("hover once compiled, 95th percentile", percentile(times, 0.95), 0.01)
        opens, times = edits(client, arguments.files, arguments.seed)
        row(f"opening another file, median of {len(opens)}", statistics.median(opens))
        row("opening another file, 95th percentile", percentile(opens, 0.95))
        row(f"edit to diagnostics, median of {len(times)}", statistics.median(times), 0.15)
        row("edit to diagnostics, 95th percentile", percentile(times, 0.95), 0.5)
        row("edit to diagnostics, slowest", max(times))
        sizes = growth(client, arguments.edits)
        print(f"memory after each tenth of {arguments.edits} edits: {' '.join(map(str, sizes))} MB")
        print(f"most memory of all processes: {max(samples)} MB; load {os.getloadavg()[0]:.1f}")
        client.stop()


if __name__ == "__main__":
    main()
