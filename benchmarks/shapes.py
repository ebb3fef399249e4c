"""Time of `check` on shapes of tree whose cost could grow faster than their size.

    python benchmarks/shapes.py [--size 2000]

Each shape is checked at that size and at ten times it, with no cache. Times are processor time without start-up.
"""

import argparse
import gc
import tempfile
import time
from pathlib import Path

from c_shapes import C_SHAPES
from make_shapes import MAKE_SHAPES

from kcslice import Settings, Workspace, store


def chain(size, line, first=""):
    rest = (f'config O{n}\n\tbool "o"\n\t{line.format(f"O{n - 1}", n)}\n' for n in range(1, size))
    return f'config O0\n\tbool "o"\n{first}' + "".join(rest)


def switches(size):
    return "".join(f'config OFF{n}\n\tbool "off"\n' for n in range(size))


def choice(size):
    members = "".join(f'config O{n}\n\tbool "o"\n\tselect CORE\n' for n in range(size))
    return f'config CORE\n\tbool\nchoice\n\tprompt "c"\n{members}endchoice\n'


SHAPES = {
    "a chain of `depends on`": lambda size: chain(size, "depends on {}"),
    "the same, where each also needs another option off": lambda size: (
        switches(size // 2) + chain(size // 2, "depends on {} && !OFF{}")
    ),
    "a chain of `select`": lambda size: chain(size, "select {}"),
    "a chain behind a dead option": lambda size: chain(size, "depends on {}", "\tdepends on MISSING\n"),
    "one choice": choice,
    **C_SHAPES,
    **MAKE_SHAPES,
}


def seconds(tree):
    """A tree is the text of its Kconfig file, or all its files by their paths. Then its sources are checked too."""
    files, settings = ({"Kconfig": tree}, None) if isinstance(tree, str) else (tree, Settings(include=("sources",)))
    with tempfile.TemporaryDirectory() as root, store.switched_off():
        for path, text in files.items():
            (Path(root) / path).write_text(text)
        started = time.process_time()
        report = Workspace(root, settings).check(hints=settings is not None, jobs=1)
        assert not report.unknown, report.unknown
        return time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--size", type=int, default=2000)
    size = parser.parse_args().size
    gc.disable()
    seconds(choice(10))
    print(f"| Shape | Size {size:,} | Size {10 * size:,} | Ratio |\n|---|---|---|---|")
    for name, make in SHAPES.items():
        small, large = seconds(make(size)), seconds(make(10 * size))
        print(f"| {name} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
