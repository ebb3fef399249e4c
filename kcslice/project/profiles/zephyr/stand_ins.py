"""Stands in for the Kconfig files that a Zephyr build generates, for all boards at once.

A build reads the files of one board. Here a choice among all board targets guards each board's files, so that two
boards are never on together. What only another checkout can tell (a board from elsewhere, a module that was not
fetched) hangs on a name that nothing defines: it is possible in every proof, and never part of a witness.
"""

import operator
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any, NamedTuple

from kcslice.errors import unknown_name
from kcslice.files import Files
from kcslice.project.profiles.zephyr.lists import Module, Node, described, module_at, modules_of, read
from kcslice.reading.kconfig.dialects import Dialect, StandIn, source_line
from kcslice.reading.kconfig.model import GUARD

_MODULE = re.compile(r"^config ZEPHYR_(\w+)_MODULE$", re.MULTILINE)
_MAX_NUMBER_BITS = 1024


def _symbol(text: str) -> str:
    return re.sub(r"\W", "_", text, flags=re.ASCII).upper()


def _variants(target: str, variants: list[Node]) -> Iterator[str]:
    yield target
    for variant in variants:
        yield from _variants(f"{target}/{variant.name}", variant.under("variants"))


class _Places(NamedTuple):
    """Where a build looks besides Zephyr's own tree, which has the empty path."""

    board_roots: list[str]
    soc_roots: list[str]
    modules: list[Module]


@dataclass
class Board:
    folders: list[str] = field(default_factory=list)
    """Its own, and those that extend it."""
    targets: list[str] = field(default_factory=list)
    """Such as `nrf5340dk/nrf5340/cpuapp/ns`."""


def _places(own: str, base: str) -> _Places:
    modules = [module for module in modules_of(own) if module.folder != base] if own else []
    board_roots = dict.fromkeys(["", *(module.board_root for module in modules), own])
    soc_roots = dict.fromkeys(["", *(module.soc_root for module in modules), own])
    return _Places(list(board_roots), list(soc_roots), modules)


def boards_of(dialect: Dialect, files: Files) -> dict[str, Board]:
    """Return the boards by name, also an application's and its modules'. Their folders count from Zephyr's tree."""
    base = Files(dialect.base) if dialect.base else files
    return _boards(base, _places(dialect.variables.get("APPLICATION_SOURCE_DIR", ""), base.root))


def _boards(files: Files, places: _Places) -> dict[str, Board]:
    clusters = {
        soc.name: [cluster.name for cluster in soc.under("cpuclusters")]
        for path in described(files, places.soc_roots, "soc", "soc.yml")
        for node in read(files, path).walk()
        for soc in node.under("socs")
    }
    found: dict[str, Board] = {}
    for path in described(files, places.board_roots, "boards", "board.yml"):
        for node in read(files, path).under("board", "boards"):
            board = found.setdefault(node.name, Board())
            board.folders.append(posixpath.dirname(path))
            for soc in node.under("socs"):
                for cluster in clusters.get(soc.name) or [""]:
                    variants = [v for v in soc.under("variants") if v.values.get("cpucluster", cluster) == cluster]
                    board.targets += _variants(f"{node.name}/{soc.name}/{cluster}".rstrip("/"), variants)
            for variant in node.under("variants"):
                target = f"{node.name}/{variant.values.get('qualifier', '')}/{variant.name}"
                board.targets += _variants(target, variant.under("variants"))
    return {name: board for name, board in found.items() if board.targets}


def _chosen(boards: dict[str, Board], written: str) -> dict[str, Board]:
    """`written` is as for `west build -b`: a board with or without its revision and qualifiers."""
    name, _, qualifiers = written.partition("/")
    name = name.partition("@")[0]
    if name not in boards:
        raise unknown_name("board", name, boards, "-D BOARD")
    board = boards[name]
    shape = re.compile(re.escape(name) + "/" + "[^/]+" * qualifiers.startswith("/") + re.escape(qualifiers))
    targets = [target for target in board.targets if not qualifiers or shape.fullmatch(target)]
    if not targets:
        raise unknown_name("board target", written, board.targets, "-D BOARD")
    return {name: Board(board.folders, targets)}


def _board_files(only: str, places: _Places, files: Files) -> dict[str, str]:
    boards = _boards(files, places)
    choice = ["choice", 'prompt "Board target"']
    own: list[str] = []
    plain: list[str] = []
    defaults: list[str] = []
    for name, board in (_chosen(boards, only) if only else boards).items():
        symbols = list(dict.fromkeys(map(_symbol, board.targets)))
        guard = " || ".join(f"BUILD_FOR_{symbol}" for symbol in symbols)
        for lines, file in ((own, f"Kconfig.{name}"), (plain, "Kconfig"), (defaults, "Kconfig.defconfig")):
            for path in filter(files.exists, (f"{folder}/{file}" for folder in board.folders)):
                lines += f"if {guard}", source_line(path), "endif"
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


def _other_files(places: _Places, files: Files) -> dict[str, str]:
    socs = [posixpath.dirname(path) for path in described(files, places.soc_roots, "soc", "soc.yml")]
    texts = {
        f"$(KCONFIG_BINARY_DIR)/soc/{file}": "\n".join(source_line(f"{folder}/{file}") for folder in socs)
        for file in ("Kconfig", "Kconfig.soc", "Kconfig.defconfig")
    }
    arches = read(files, "arch/archs.yml").under("archs")
    texts["$(KCONFIG_BINARY_DIR)/arch/Kconfig"] = "\n".join(
        source_line(f"arch/{arch.values.get('path', arch.name)}/Kconfig") for arch in arches
    )
    lines = ['osource "$(ZEPHYR_MODULE_DIR)/zephyr/Kconfig"']
    modules = _modules(files)
    flags = [name for path in files.glob("modules/Kconfig.*") for name in _MODULE.findall(files.text_or_empty(path))]
    for name in dict.fromkeys([*modules, *flags]):
        lines += f"if !{GUARD}WITHOUT_{name}", source_line(modules[name]) if name in modules else ""
        lines += f"config ZEPHYR_{name}_MODULE", "def_bool y", "endif"
    for module in places.modules:
        lines += source_line(module.kconfig) if module.kconfig else "", f"config ZEPHYR_{_symbol(module.name)}_MODULE"
        lines.append("def_bool y")
    for generated, file in (("Kconfig.shield", "Kconfig.shield"), ("Kconfig.shield.defconfig", "Kconfig.defconfig")):
        shields = [path for root in places.board_roots[1:] for path in files.glob(f"{root}/boards/shields/*/{file}")]
        if shields:
            texts[f"$(KCONFIG_BINARY_DIR)/{generated}"] = "\n".join(map(source_line, shields))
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
    places = _places(dialect.variables.get("APPLICATION_SOURCE_DIR", ""), files.root)
    modules |= {f"ZEPHYR_{_symbol(module.name)}_MODULE_DIR": module.folder for module in places.modules}
    board = dialect.variables.get("BOARD", "")
    stand_ins: tuple[StandIn, ...] = (partial(_board_files, board, places), partial(_other_files, places))
    return replace(dialect, variables={**modules, **dialect.variables}, stand_ins=stand_ins)


def module_file(files: Files) -> str:
    """The Kconfig file of the module at the root, or a name that no file has if it has none; empty for no module."""
    module = module_at(files.root)
    return "" if module is None else module.kconfig or "zephyr/Kconfig"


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
