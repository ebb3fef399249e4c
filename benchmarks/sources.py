"""What judging Linux's Makefiles and C costs. Usage: python benchmarks/sources.py LINUX, with all of its files"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import timed, yardstick

FILE = "drivers/net/ethernet/intel/e1000e/netdev.c"
WITH_FINDING = "fs/smb/client/connect.c"


def link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def main(linux):
    unit = yardstick(linux, 3)
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder) / "linux"
        shutil.copytree(linux, tree, True, shutil.ignore_patterns(".git"), link_or_copy)
        settings = ["core.compression=0", "gc.auto=0", "user.name=Test", "user.email=test@example.invalid"]

        def git(*words):
            subprocess.run(["git", *(part for each in settings for part in ("-c", each)), *words], cwd=tree, check=True)

        def run(*words, cache="warm", watch_memory=False):
            return timed(
                [sys.executable, "-m", "kcslice", *words], tree, {"XDG_CACHE_HOME": f"{folder}/{cache}"}, watch_memory
            )

        def best(*words):
            return min(run(*words)[0] for _ in range(2))

        def staged(addition):
            (tree / FILE).unlink()  # It is a link to the original.
            (tree / FILE).write_text((Path(linux) / FILE).read_text() + addition)
            git("add", "--force", FILE)
            return best("check", "--staged")

        git("init", "-q")
        git("add", "--force", ".")
        git("commit", "-qm", "All")
        os.sync()
        cold, megabytes = run("check", "--include", "sources", watch_memory=True)
        rows = [
            ("`check --include sources`, cold", cold),
            ("`check --include sources`, warm", run("check", "--include", "sources")[0]),
            ("`check` of one C file, warm", best("check", FILE)),
            ("`check` of one C file that has a finding, warm", best("check", WITH_FINDING)),
            ("`check` of one C file, cold", run("check", FILE, cache="cold")[0]),
            ("`explain` of one file, warm", best("explain", FILE)),
            ("`check --staged`, a C change that touches no condition", staged("int more;\n")),
            ("`check --staged`, a new `#ifdef`, warm", staged("#ifdef CONFIG_SMP\nint more;\n#endif\n")),
            ("`check --staged`, a new `#ifndef` that is dead, warm", staged("#ifndef CONFIG_PCI\nint more;\n#endif\n")),
        ]
    costs = [f"| {label} | {seconds / unit:.1f} K |" for label, seconds in rows]
    memory = f"| Peak memory of `check --include sources`, cold | {megabytes:.0f} MB |"
    print(f"K is {unit:.2f} s.", "", "| Command | Cost |", "|---|---|", *costs, memory, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
