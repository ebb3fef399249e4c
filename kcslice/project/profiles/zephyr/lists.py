"""Zephyr's lists of boards, SoCs, architectures and modules, which are YAML."""

import os
import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kcslice.files import Files

_MAX_DEPTH = 20
_MAX_BYTES = 1 << 20


@dataclass
class Node:
    """A mapping, with only its plain values and the mappings in it."""

    values: dict[str, str] = field(default_factory=dict)
    lists: dict[str, list["Node"]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.values.get("name") or self.values.get("extend", "")

    def under(self, *keys: str) -> list["Node"]:
        return [node for key in keys for node in self.lists.get(key, ()) if node.name]

    def at(self, key: str) -> "Node":
        return next(iter(self.lists.get(key, ())), Node())

    def walk(self) -> Iterator["Node"]:
        yield self
        for nodes in self.lists.values():
            for node in nodes:
                yield from node.walk()


def read(files: Files, path: str) -> Node:
    """Read YAML as events, so that no tag is acted on and no alias multiplies the text. Bad YAML ends the list."""
    import yaml

    top = Node()
    # Each open mapping or sequence, with the mapping that its items go to and their key. A mapping awaits a key.
    stack: list[tuple[Node, str | None, bool]] = [(top, "", False)]
    try:
        for event in yaml.parse(files.text_or_empty(path)[:_MAX_BYTES], getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            node, key, is_mapping = stack[-1]
            if isinstance(event, yaml.CollectionEndEvent):
                stack.pop()
            elif isinstance(event, yaml.NodeEvent) and len(stack) <= _MAX_DEPTH:
                text = event.value if isinstance(event, yaml.ScalarEvent) else ""
                if is_mapping:
                    stack[-1] = node, text if key is None else None, True
                if isinstance(event, yaml.MappingStartEvent):
                    node.lists.setdefault(key or "", []).append(inner := Node())
                    stack.append((inner, None, True))
                elif isinstance(event, yaml.SequenceStartEvent):
                    stack.append((node, key, False))
                elif is_mapping and key is not None:
                    node.values[key] = text
            elif len(stack) > _MAX_DEPTH:
                break
    except yaml.YAMLError:
        pass
    return top.at("")


def described(files: Files, roots: Sequence[str], top: str, name: str) -> list[str]:
    """The files of one name under a folder of each root, down to the depth that vendors use."""
    return [
        path
        for root in roots
        for path in sorted(p for depth in (1, 2, 3) for p in files.glob(posixpath.join(root, top, *"*" * depth, name)))
    ]


@dataclass(frozen=True)
class Module:
    """Its paths are absolute."""

    name: str
    folder: str
    kconfig: str
    """Empty if it has none."""
    board_root: str
    soc_root: str


def module_at(folder: str) -> Module | None:
    files = Files(folder)
    path = next(filter(files.exists, ("zephyr/module.yml", "zephyr/module.yaml")), None)
    if path is None:
        return None
    about = read(files, path)
    build = about.at("build")
    kconfig = os.path.normpath(files.absolute(build.values.get("kconfig", "zephyr/Kconfig")))
    roots = (build.at("settings").values.get(key) for key in ("board_root", "soc_root"))
    board_root, soc_root = (os.path.normpath(files.absolute(root)) if root else "" for root in roots)
    name = about.values.get("name") or os.path.basename(folder)
    return Module(name, folder, kconfig if os.path.isfile(kconfig) else "", board_root, soc_root)


def modules_of(own: str) -> list[Module]:
    """The modules in an application's folder, and the one that it is or lies in."""
    inner = [
        path.rsplit("/", 2)[0] for stars in ("*", "*/*") for path in Files(own).glob(f"{stars}/zephyr/module.y*ml")
    ]
    outer = [own, os.path.dirname(own), os.path.dirname(os.path.dirname(own))]
    around = next(filter(None, map(module_at, outer)), None)
    return [module for module in (around, *(module_at(os.path.join(own, folder)) for folder in inner)) if module]
