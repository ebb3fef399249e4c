"""Answers Zephyr's questions about the devicetree from what a build has written."""

import re
from dataclasses import dataclass, field

from kcslice.files import Files
from kcslice.project.profiles.zephyr.stand_ins import FUNCTIONS
from kcslice.reading.config.layers import Facts
from kcslice.reading.config.lines import read
from kcslice.reading.kconfig.tree import Tree

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|/\*.*?\*/|//[^\n]*|&\{[^}]*\}|[{};=]|[^\s{};="]+', re.DOTALL)
_CALL = re.compile(r"\$\((dt_\w+),([^$()]*)\)")
_FLAG = re.compile(r"DT_HAS_\w+_ENABLED")


@dataclass
class _Node:
    path: str
    labels: list[str] = field(default_factory=list)
    properties: dict[str, list[str]] = field(default_factory=dict)

    @property
    def is_enabled(self) -> bool:
        return self.properties.get("status", ["okay"]) in (["okay"], ["ok"])

    @property
    def compatibles(self) -> list[str]:
        return self.properties.get("compatible", [])


def _nodes(text: str) -> list[_Node]:
    """Parse the merged source that a build writes, in which each node stands once."""
    nodes: list[_Node] = []
    stack: list[_Node] = []
    words: list[str] = []
    for token in _TOKEN.findall(text):
        if token == "{":
            path = f"{stack[-1].path.rstrip('/')}/{''.join(words[-1:])}" if stack else "/"
            stack.append(_Node(path, [word[:-1] for word in words if word.endswith(":")]))
            nodes.append(stack[-1])
        elif token == "}":
            del stack[-1:]
        elif token == ";" and words and stack:
            stack[-1].properties[words[0]] = [word.strip('"') for word in words[2:] if word != ","]
        elif not token.startswith(("/*", "//")) and token != ";":
            words.append(token)
            continue
        if token in "{};":
            words = []
    return nodes


class _Devicetree:
    def __init__(self, nodes: list[_Node]) -> None:
        self._nodes = nodes
        self._named = {name: node for node in nodes for name in (node.path, f"&{{{node.path}}}")}
        self._named |= {f"&{label}": node for node in nodes for label in node.labels}

    def _is_enabled(self, name: str) -> bool:
        return name in self._named and self._named[name].is_enabled

    def answer(self, function: str, arguments: str) -> bool | None:
        label, _, compatible = arguments.partition(",")
        if function == "dt_has_compat":
            return any(arguments in node.compatibles for node in self._nodes)
        if function in ("dt_chosen_enabled", "dt_alias_enabled"):
            node = self._named.get("/chosen" if function == "dt_chosen_enabled" else "/aliases")
            return node is not None and any(map(self._is_enabled, node.properties.get(arguments, ())))
        if function == "dt_nodelabel_enabled":
            return self._is_enabled(f"&{arguments}")
        if function in ("dt_nodelabel_has_compat", "dt_nodelabel_enabled_with_compat"):
            node = self._named.get(f"&{label}")
            return node is not None and compatible in node.compatibles and (node.is_enabled or "has" in function)
        return None


def _flag(compatible: str) -> str:
    return f"DT_HAS_{FUNCTIONS['normalize_upper'](compatible)}_ENABLED"


def facts_of(tree: Tree, build: str) -> Facts | None:
    """Read `zephyr.dts`, or else the `DT_HAS_` lines of the build's `.config`. Return None if it has neither."""
    files = Files(build)
    if nodes := _nodes(files.text_or_empty("zephyr/zephyr.dts")):
        flags = {_flag(compatible) for node in nodes if node.is_enabled for compatible in node.compatibles}
    elif text := files.text_or_empty("zephyr/.config"):
        flags = {line.name for line in read(tree, files, "zephyr/.config", text).lines if line.text == "y"}
    else:
        return None
    devicetree = _Devicetree(nodes)

    def answer(subject: str) -> bool | None:
        if _FLAG.fullmatch(subject):
            return subject in flags
        if not (call := _CALL.fullmatch(subject)):
            return None
        if call[1] == "dt_compat_enabled":
            return _flag(call[2]) in flags
        return devicetree.answer(call[1], call[2]) if nodes else None

    return answer
