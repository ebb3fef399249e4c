"""Which architecture a configuration file is for."""

import re
from collections.abc import Iterable

from kcslice.reading.kconfig.tree import Tree

_ARCH = re.compile(r"^# \S+/(\S+) .*Configuration$", re.MULTILINE)


def stated_arch(tree: Tree, path: str, text: str) -> int:
    """Return the bit of the architecture that the header names, or whose folder holds the file; else 0."""
    dialect, header = tree.dialect, _ARCH.search(text) if "Configuration" in text else None
    stated = dialect.arch_aliases.get(header[1], header[1]) if header else None
    if stated not in tree.arches and dialect.arch_folder:
        stated = next((n for n in tree.arches if path.startswith(dialect.arch_folder.format(n) + "/")), None)
    return 1 << tree.arches.index(stated) if stated and stated in tree.arches else 0


def likely_arch(tree: Tree, names: Iterable[str], arches: int) -> int:
    """Return the bit of that one of the `arches` which has most of these options."""
    if arches.bit_count() == 1:
        return arches
    defined = [tree.defined_on(name) for name in names]
    return max(
        (1 << index for index in range(len(tree.arches)) if arches >> index & 1),
        key=lambda bit: (sum(bool(mask & bit) for mask in defined), tree.dialect.default_arch in tree.arch_names(bit)),
    )
