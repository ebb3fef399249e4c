"""What the benchmarks of whole processes share."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE = "5cfe5c2"
KCSLICE = [sys.executable, "-P", "-m", "kcslice"]


def git(root, *words):
    settings = ("user.name=benchmark", "user.email=benchmark@example.invalid", "core.compression=0", "gc.auto=0")
    command = ["git", *(word for setting in settings for word in ("-c", setting)), *words]
    return subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout


def clone(repository, root):
    """Return a checkout that may be changed, with the same files left out as in the repository."""
    git(repository, "clone", "-q", "--shared", "--no-checkout", ".", str(root))
    patterns = Path(repository) / ".git" / "info" / "sparse-checkout"
    if patterns.exists():
        git(root, "sparse-checkout", "set", "--no-cone", *patterns.read_text().split())
    git(root, "checkout", "-q")
    os.sync()  # Or the first runs would compete with the writing of the files.
    return root


def release(scratch):
    """Return the environment in which `KCSLICE` is the release that R is measured with."""
    folder = Path(scratch) / RELEASE
    if not folder.exists():
        folder.mkdir()
        git(Path(__file__).parents[1], "archive", "-o", str(folder / "code.tar"), RELEASE, "kcslice")
        subprocess.run(["tar", "-xf", "code.tar"], cwd=folder, check=True)
        compileall.compile_dir(folder, quiet=1)
    return {"PYTHONPATH": str(folder)}


def yardstick(linux, runs=3):
    """Return R: the seconds in which that release checks Linux from an empty cache, at best."""
    with tempfile.TemporaryDirectory() as scratch:
        environments = (release(scratch) | {"XDG_CACHE_HOME": f"{scratch}/{run}"} for run in range(runs))
        return min(timed([*KCSLICE, "check"], linux, environment)[0] for environment in environments)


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
