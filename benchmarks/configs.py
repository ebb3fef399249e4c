"""Times checks of Linux's configuration files, in seconds and in R: python benchmarks/configs.py LINUX"""

import sys
import tempfile

from measuring import KCSLICE, timed, yardstick

LARGEST = "arch/arm64/configs/defconfig"
MERGE = ("kernel/configs/hardening.config", "kernel/configs/debug.config", "--config", LARGEST)


def main(linux):
    r = yardstick(linux)
    with tempfile.TemporaryDirectory() as warm:

        def check(*words, cache=warm, watch_memory=False):
            return timed([*KCSLICE, "check", *words], linux, {"XDG_CACHE_HOME": cache}, watch_memory)

        def cold(*words, watch_memory=False):
            with tempfile.TemporaryDirectory() as empty:
                return check(*words, cache=empty, watch_memory=watch_memory)

        more = min(cold("--include", "configs")[0] for _ in range(2)) - min(cold()[0] for _ in range(2))
        rows = [("`check --include configs`, more than `check`, both cold", more)]
        check(LARGEST)
        for words in ((LARGEST,), ("arch/sh/configs/sh2007_defconfig",), ("kernel/configs/debug.config",), MERGE):
            rows.append((f"`check {' '.join(words)}`", min(check(*words)[0] for _ in range(3))))
        megabytes = cold("--include", "configs", watch_memory=True)[1]
    print(f"R = {r:.1f} s\n\n| Work | Seconds | In R |\n|---|---|---|")
    for label, seconds in rows:
        print(f"| {label} | {seconds:.1f} | {seconds / r:.2f} |")
    print(f"\n`check --include configs` took at most {megabytes:.0f} MB.")


if __name__ == "__main__":
    main(*sys.argv[1:])
