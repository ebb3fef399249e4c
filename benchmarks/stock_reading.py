"""Reads the Linux tree in the current folder with stock kconfiglib. Its time is K, the unit of the benchmarks.

It runs no probe and collects no garbage, so K measures the processor and not how fast the system starts processes.
"""

import gc
import io
import os
import re
from pathlib import Path

import kconfiglib


class Stock(kconfiglib.Kconfig):
    def _open(self, filename, mode):
        """kconfiglib knows the keyword `modules` only in its older form."""
        if Path(filename).parent.name != "module":
            return super()._open(filename, mode)
        return io.StringIO(re.sub(r"(?m)^\tmodules$", "\toption modules", Path(filename).read_text()))


if __name__ == "__main__":
    gc.disable()
    os.environ |= {"srctree": ".", "SRCARCH": "x86", "ARCH": "x86", "CC": "cc", "LD": "ld", "KERNELVERSION": "0"}
    kconfiglib._shell_fn, kconfiglib._error_if_fn = (lambda *_: "y"), (lambda *_: "")
    options = len(Stock(warn=False).unique_defined_syms)
    os._exit(0 if options > 10_000 else 2)
