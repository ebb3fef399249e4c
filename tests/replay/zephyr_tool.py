"""kconfiglib with what Zephyr adds to it: `configdefault`, and functions for the preprocessor."""

import functools
import io
import math
import operator
import random
import re
from pathlib import Path

import kconfiglib

_CONFIGDEFAULT = re.compile(r"^(\s*)configdefault\b")
_TRUTHS = re.compile(r"enabled|_has_|_on_bus|bool_prop|equals")
_ARITHMETIC = {
    "add": sum,
    "sub": lambda numbers: functools.reduce(operator.sub, numbers),
    "mul": math.prod,
    "div": lambda numbers: int(functools.reduce(operator.truediv, numbers)),
    "mod": lambda numbers: functools.reduce(operator.mod, numbers),
    "max": max,
    "min": min,
    "inc": lambda numbers: ",".join(str(number + 1) for number in numbers),
    "dec": lambda numbers: ",".join(str(number - 1) for number in numbers),
}


def upper(text):
    return re.sub(r"[^A-Za-z0-9]", "_", text).upper()


class Kconfig(kconfiglib.Kconfig):
    """A `configdefault` adds defaults in its place, which hold only under the dependencies of the real definitions."""

    def __init__(self, setup):
        self.setup = setup
        self.places = set()
        self.added = []
        super().__init__(setup.top)

    def _open(self, filename, mode):
        if filename.endswith("/config"):
            return super()._open(filename, mode)
        text = Path(filename).read_text(encoding="utf-8")
        # The archive leaves these files out.
        text = text.replace('\nrsource "boards/*.defconfig"', '\norsource "boards/*.defconfig"')
        self._functions.update(dict.fromkeys(re.findall(r"\$\((dt_\w+)", text), (self._call, 0, None)))
        for name in (*_ARITHMETIC, "normalize_upper", "substring", "shields_list_contains"):
            self._functions[name] = (self._call, 0, None)
        if "configdefault" in text:
            lines = text.split("\n")
            self.places |= {(filename, n) for n, line in enumerate(lines, 1) if _CONFIGDEFAULT.match(line)}
            text = "\n".join(_CONFIGDEFAULT.sub(r"\1config", line) for line in lines)
        return io.StringIO(text)

    def _add_props_to_sym(self, node):
        if (str(self.setup.root / node.filename), node.linenr) in self.places:
            self.added.append((node.item, len(node.item.defaults), node.defaults))
        else:
            super()._add_props_to_sym(node)

    def _finalize_node(self, node, visible_if):
        super()._finalize_node(node, visible_if)
        for option, index, defaults in reversed(self.added) if node is self.top_node else ():
            option.defaults[index:index] = [(v, self._make_and(option.direct_dep, when)) for v, when in defaults]

    def _call(self, _, name, *arguments):
        if name in _ARITHMETIC:
            return str(_ARITHMETIC[name]([int(part, 0) for part in ",".join(arguments).split(",")]))
        if name == "normalize_upper":
            return upper(arguments[0])
        if name == "substring":
            return arguments[0][int(arguments[1]) : int(arguments[2]) if arguments[2:] else None]
        if name == "shields_list_contains":
            return "y" if arguments[0].strip() in self.setup.shields else "n"
        return self._ask_devicetree(name, arguments)

    def _ask_devicetree(self, name, arguments):
        rng = random.Random(repr((self.setup.devicetree, name, arguments)))
        is_there = self._is_granted(name, arguments) or (self.setup.devicetree != 0 and rng.random() < 0.8)
        if _TRUTHS.search(name):
            return "y" if is_there else "n"
        number = 2 ** rng.randrange(16) if is_there else 0
        return hex(number) if name.endswith("hex") else str(number) if name.endswith("int") else "/node" * is_there

    def _is_granted(self, name, arguments):
        option = self.defined_syms[-1].name if self.defined_syms else ""
        return any(
            text == option or (f"$({name}," in text and all(a in text or a in ("", "/node") for a in arguments))
            for text in self.setup.granted
        )
