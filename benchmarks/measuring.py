"""What the benchmarks of whole processes share."""

import os
import subprocess
import sys
import time
from pathlib import Path


def yardstick(linux, runs=5):
    """K: the seconds of a process in which stock kconfiglib only reads Linux for x86, at best."""
    return min(timed([sys.executable, Path(__file__).with_name("stock_reading.py")], linux)[0] for _ in range(runs))


def megabytes(pid):
    """Of a process and its descendants, with each shared page counted once."""
    try:
        rollup = Path(f"/proc/{pid}/smaps_rollup").read_text().split()
        children = [
            child for tasks in Path(f"/proc/{pid}/task").glob("*/children") for child in tasks.read_text().split()
        ]
        return int(rollup[rollup.index("Pss:") + 1]) / 1024 + sum(map(megabytes, children))
    except (OSError, ValueError):
        return 0


def timed(command, folder, environment=None, watch_memory=False):
    """Seconds and peak megabytes of a command. Watching memory slows it, so it is done in runs of its own."""
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | (environment or {}), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while watch_memory and process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.02)
    if process.returncode not in (0, 1):
        raise SystemExit(f"{' '.join(map(str, command))} ended with status {process.returncode}")
    return time.perf_counter() - started, peak
