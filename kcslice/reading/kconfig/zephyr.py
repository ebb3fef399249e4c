"""Stands in for the Kconfig files that a Zephyr build generates, for all boards at once.

A build reads the files of one board. Here a choice among all board targets guards each board's files, so that two
boards are never on together. What only another checkout can tell (a board from elsewhere, a module that was not
fetched) hangs on a name that nothing defines: it is possible in every proof, and never part of a witness.
"""

import operator
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from kcslice.files import Files
from kcslice.reading.kconfig.dialects import Dialect, StandIn
from kcslice.reading.kconfig.model import GUARD
from kcslice.reading.kconfig.sources import source_line

_KEY = re.compile(r"""^( *)(- +)?(\w+): *["']?([\w.-]*)""", re.MULTILINE)
_MODULE = re.compile(r"^config ZEPHYR_(\w+)_MODULE$", re.MULTILINE)
_MAX_OUTLINE_DEPTH = 20
_MAX_NUMBER_BITS = 1024


class _Node:
    """A mapping in `board.yml` or `soc.yml`, with only its plain values and its lists of mappings."""

    def __init__(self) -> None:
        self.values: dict[str, str] = {}
        self.lists: dict[str, list[_Node]] = {}

    @property
    def name(self) -> str:
        return self.values.get("name", "")

    def under(self, *keys: str) -> list["_Node"]:
        return [node for key in keys for node in self.lists.get(key, ()) if node.name]

    def walk(self) -> Iterator["_Node"]:
        yield self
        for nodes in self.lists.values():
            for node in nodes:
                yield from node.walk()


def _outline(text: str) -> _Node:
    """Reads the block style of YAML in which these files are written, much faster than a full parser does."""
    root = _Node()
    stack = [(0, root, "")]
    for indent, dash, key, value in _KEY.findall(text):
        column = len(indent) + len(dash)
        while len(stack) > 1 and stack[-1][0] > column - bool(dash):
            stack.pop()
        start, node, last_key = stack[-1]
        if column > start and len(stack) < _MAX_OUTLINE_DEPTH:
            node.lists.setdefault(last_key, []).append(node := _Node())
            stack.append((column, node, key))
        else:
            stack[-1] = (start, node, key)
        node.values[key] = value
    return root


def _described(files: Files, top: str, name: str) -> list[str]:
    """The files of one name under a folder, down to the depth that vendors use."""
    return sorted(path for depth in (1, 2, 3) for path in files.glob(f"{top}/{'*/' * depth}{name}"))


def _symbol(text: str) -> str:
    return re.sub(r"\W", "_", text, flags=re.ASCII).upper()


def _variants(target: str, variants: list[_Node]) -> Iterator[str]:
    yield target
    for variant in variants:
        yield from _variants(f"{target}/{variant.name}", variant.under("variants"))


def _boards(files: Files, only: str) -> list[tuple[str, str, list[str]]]:
    """Each board's name, folder and targets, such as `nrf5340dk/nrf5340/cpuapp/ns`."""
    clusters = {
        soc.name: [cluster.name for cluster in soc.under("cpuclusters")]
        for path in _described(files, "soc", "soc.yml")
        for node in _outline(files.text_or_empty(path)).walk()
        for soc in node.under("socs")
    }
    found = []
    for path in _described(files, "boards", "board.yml"):
        for board in _outline(files.text_or_empty(path)).under("board", "boards"):
            targets = [
                target
                for soc in board.under("socs")
                for cluster in clusters.get(soc.name) or [""]
                for target in _variants(
                    f"{board.name}/{soc.name}/{cluster}".rstrip("/"),
                    [v for v in soc.under("variants") if v.values.get("cpucluster", cluster) == cluster],
                )
            ]
            if targets and only in ("", board.name):
                found.append((board.name, posixpath.dirname(path), targets))
    return found


def _board_files(only: str, files: Files) -> dict[str, str]:
    choice = ["choice", 'prompt "Board target"']
    own: list[str] = []
    plain: list[str] = []
    defaults: list[str] = []
    for name, folder, targets in _boards(files, only):
        symbols = list(dict.fromkeys(map(_symbol, targets)))
        guard = " || ".join(f"BUILD_FOR_{symbol}" for symbol in symbols)
        for lines, file in ((own, f"Kconfig.{name}"), (plain, "Kconfig"), (defaults, "Kconfig.defconfig")):
            if files.exists(f"{folder}/{file}"):
                lines += f"if {guard}", source_line(f"{folder}/{file}"), "endif"
        own += f"config BOARD_{_symbol(name)}", f"def_bool y if {guard}"
        for symbol in symbols:
            choice += f"config BUILD_FOR_{symbol}", f'bool "{symbol.lower()}"'
            own += f"config BOARD_{symbol}", f"def_bool y if BUILD_FOR_{symbol}"
    choice += (
        "config BUILD_FOR_ANOTHER_BOARD",
        'bool "A board from elsewhere"',
        f"depends on {GUARD}ANOTHER",
        "endchoice",
    )
    return {
        f"$(KCONFIG_BOARD_DIR)/Kconfig.{only or '$(BOARD)'}": "\n".join(choice + own),
        "$(KCONFIG_BOARD_DIR)/Kconfig": "\n".join(plain),
        "$(KCONFIG_BOARD_DIR)/Kconfig.defconfig": "\n".join(defaults),
    }


def _modules(files: Files) -> dict[str, str]:
    """The modules whose Kconfig files Zephyr itself keeps."""
    return {_symbol(path.split("/")[1]): path for path in files.glob("modules/*/Kconfig")}


def _other_files(files: Files) -> dict[str, str]:
    socs = [posixpath.dirname(path) for path in _described(files, "soc", "soc.yml")]
    texts = {
        f"$(KCONFIG_BINARY_DIR)/soc/{file}": "\n".join(source_line(f"{folder}/{file}") for folder in socs)
        for file in ("Kconfig", "Kconfig.soc", "Kconfig.defconfig")
    }
    arches = _outline(files.text_or_empty("arch/archs.yml")).under("archs")
    texts["$(KCONFIG_BINARY_DIR)/arch/Kconfig"] = "\n".join(
        source_line(f"arch/{arch.values.get('path', arch.name)}/Kconfig") for arch in arches
    )
    lines = ['osource "$(ZEPHYR_MODULE_DIR)/zephyr/Kconfig"']
    modules = _modules(files)
    flags = [name for path in files.glob("modules/Kconfig.*") for name in _MODULE.findall(files.text_or_empty(path))]
    for name in dict.fromkeys([*modules, *flags]):
        lines += f"if !{GUARD}WITHOUT_{name}", source_line(modules[name]) if name in modules else ""
        lines += f"config ZEPHYR_{name}_MODULE", "def_bool y", "endif"
    texts["$(KCONFIG_BINARY_DIR)/Kconfig.modules"] = "\n".join(lines)
    for file in ("Kconfig", "Kconfig.defconfig"):
        lines = ['osource "$(ZEPHYR_SDK_INSTALL_DIR)/cmake/zephyr/Kconfig"']
        for path in files.glob(f"cmake/toolchain/*/{file}"):
            lines += f'if "$(ZEPHYR_TOOLCHAIN_VARIANT)" = "{path.split("/")[2]}"', source_line(path), "endif"
        texts[f"$(TOOLCHAIN_KCONFIG_DIR)/{file}"] = "\n".join(lines)
    return texts


def refine(dialect: Dialect, files: Files) -> Dialect:
    """`-D BOARD=name` leaves out all other boards."""
    modules = {f"ZEPHYR_{name}_KCONFIG": path for name, path in _modules(files).items()}
    stand_ins: tuple[StandIn, ...] = (partial(_board_files, dialect.variables.get("BOARD", "")), _other_files)
    return replace(dialect, variables={**modules, **dialect.variables}, stand_ins=stand_ins)


def _numbers(arguments: tuple[str, ...]) -> list[int]:
    numbers = [int(part, 0) for argument in arguments for part in argument.split(",")]
    if sum(number.bit_length() for number in numbers) > _MAX_NUMBER_BITS:
        raise OverflowError
    return numbers


def _folding(operation: Callable[[Any, Any], Any]) -> Callable[..., str]:
    return lambda *arguments: str(int(reduce(operation, _numbers(arguments))))


def _stepping(step: int) -> Callable[..., str]:
    return lambda *arguments: ",".join(str(number + step) for number in _numbers(arguments))


FUNCTIONS: Mapping[str, Callable[..., str]] = {
    "normalize_upper": _symbol,
    "substring": lambda text, start, stop=None: text[int(start) : None if stop is None else int(stop)],
    "add": _folding(operator.add),
    "sub": _folding(operator.sub),
    "mul": _folding(operator.mul),
    "div": _folding(operator.truediv),
    "mod": _folding(operator.mod),
    "max": _folding(max),
    "min": _folding(min),
    "inc": _stepping(1),
    "dec": _stepping(-1),
}
