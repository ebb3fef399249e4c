"""Times the language server, in seconds and in R, and prints a Markdown table.

    python benchmarks/server.py LINUX [--zephyr TREE] [--coreboot TREE]

It needs Linux's /proc. The trees are not changed.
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
COUNTED_FILES = (
    ("Linux", "drivers/gpu/drm/Kconfig"),
    ("Linux", "sound/soc/codecs/Kconfig"),
    ("Zephyr", "subsys/shell/Kconfig"),
    ("coreboot", "src/console/Kconfig"),
)
_OPTION = re.compile(r"^(?:menu)?config (\w+)\n\s+(?:bool|tristate)\b.*\n", re.MULTILINE)
_CONTRADICTION = '\nconfig {}\n\tbool "New"\n\tdepends on {} && {} = n\n'


def cold_start(root, cache):
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(dir=cache)
    started = time.perf_counter()
    client = Client(root)
    client.open(FIRST_FILE, (root / FIRST_FILE).read_text())
    return time.perf_counter() - started, client


def places_of_options(text):
    return [(text.count("\n", 0, match.start()), match.start(1) - match.start()) for match in _OPTION.finditer(text)]


def first_count(root, file, cache):
    """Seconds from the start of the server, with an empty cache, to a hover that has a count or an estimate."""
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(dir=cache)
    text, started = (root / file).read_text(), time.perf_counter()
    client = Client(root)
    client.open_without_waiting(file, text)
    while "configurations of" not in (shown := client.hover(file, *places_of_options(text)[0])[1]):
        if "count is unknown" in shown:
            raise SystemExit(f"{file}: {shown}")
    seconds = time.perf_counter() - started
    client.stop()
    return seconds


def hovers(client):
    """Over every bool and tristate of some files, from the moment that the file's count is there."""
    times = []
    for file in HOVERED_FILES:
        text = (client.root / file).read_text()
        if file != FIRST_FILE:
            client.open(file, text)
        places = places_of_options(text)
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


def grow(client, count):
    """Many edits, each of which brings a name that was never seen."""
    text = (client.root / FIRST_FILE).read_text()
    client.open(FIRST_FILE, text)
    for number in range(1, count + 1):
        client.edit(FIRST_FILE, text + _CONTRADICTION.format(f"KCSLICE_{number}", "BTRFS_FS", "BTRFS_FS"))
        if number % max(1, count // 4) == 0:
            time.sleep(3)  # Lets the background worker catch up, so that it is measured too.


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux", type=Path)
    parser.add_argument("--zephyr", type=Path)
    parser.add_argument("--coreboot", type=Path)
    parser.add_argument("--files", type=int, default=25)
    parser.add_argument("--edits", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    root = arguments.linux.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        r = yardstick(root)
        print(f"R = {r:.1f} s; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
        print("| What | Median | 95th percentile |\n|---|---|---|")

        def row(label, times):
            cells = [statistics.median(times), *([percentile(times, 0.95)] if len(times) > 1 else [])]
            shown = [f"{seconds:.3g} s ({seconds / r:.2g} R)" for seconds in cells]
            print(f"| {label} | {shown[0]} | {''.join(shown[1:])} |", flush=True)

        for project, file in COUNTED_FILES:
            if tree := getattr(arguments, project.lower()):
                row(
                    f"Cold start to a count in a hover: {project}, `{file}`",
                    [first_count(tree.resolve(), file, scratch)],
                )
        seconds, client = cold_start(root, scratch)
        row("Cold start to first diagnostics", [seconds])
        samples = []

        def sample():
            while client.process.poll() is None:
                samples.append(client.megabytes())
                time.sleep(0.5)

        threading.Thread(target=sample, daemon=True).start()
        times = hovers(client)
        row(f"Hover once the count is there, of {len(times)}", times)
        opens, times = edits(client, arguments.files, arguments.seed)
        row(f"Opening another file, of {len(opens)}", opens)
        row(f"Edit to diagnostics, of {len(times)}", times)
        grow(client, arguments.edits)
        print(f"\nAll processes together took at most {max(samples)} MB, with {arguments.edits} further edits.")
        client.stop()


if __name__ == "__main__":
    main()
