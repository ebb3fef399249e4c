"""Times checks of Linux's Makefiles and C, in seconds and in R. `changes.py` has the cold check of all of them.

    python benchmarks/sources.py LINUX

LINUX is a git checkout, and is left alone. Link errors are left out.
"""

import sys
import tempfile
from pathlib import Path

from measuring import KCSLICE, clone, git, timed, yardstick

FILE = "drivers/net/ethernet/intel/e1000e/netdev.c"
WITH_FINDING = "fs/smb/client/connect.c"


def main(linux):
    r = yardstick(linux)
    with tempfile.TemporaryDirectory() as folder:
        tree = clone(linux, Path(folder) / "linux")
        original = (tree / FILE).read_text()

        def run(*words, cache="warm"):
            ignored = ["--ignore", "link-error"] if words[0] == "check" else []
            return timed([*KCSLICE, *words, *ignored], tree, {"XDG_CACHE_HOME": f"{folder}/{cache}"})[0]

        def best(*words):
            return min(run(*words) for _ in range(2))

        def staged(addition):
            (tree / FILE).write_text(original + addition)
            git(tree, "add", FILE)
            return best("check", "--staged")

        run("check", "--include", "sources")
        rows = [
            ("`check --include sources`, warm", best("check", "--include", "sources")),
            ("`check` of one C file, warm", best("check", FILE)),
            ("`check` of one C file that has a finding, warm", best("check", WITH_FINDING)),
            ("`check` of one C file, cold", run("check", FILE, cache="cold")),
            ("`explain` of one file, warm", best("explain", FILE)),
            ("`check --staged`, a C change that touches no condition", staged("int more;\n")),
            ("`check --staged`, a new `#ifdef`, warm", staged("#ifdef CONFIG_SMP\nint more;\n#endif\n")),
            ("`check --staged`, a new `#ifndef` that is dead, warm", staged("#ifndef CONFIG_PCI\nint more;\n#endif\n")),
        ]
    print(f"R = {r:.1f} s\n\n| Work | Seconds | In R |\n|---|---|---|")
    for label, seconds in rows:
        print(f"| {label} | {seconds:.1f} | {seconds / r:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
