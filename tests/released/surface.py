"""Prints all that a program can rely on in the imported kcslice. `surface-*.json` are its output for releases."""

import dataclasses
import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import kcslice

COMMANDS = (
    "check",
    "count",
    "implied",
    "explain",
    "atomic-sets",
    "sample",
    "slice",
    "diff",
    "watch",
    "lsp",
    "completion",
)
RUNS = (
    "check --witness-dir witnesses",
    "check --since HEAD",
    "count drivers/sensors --per-option",
    "count drivers/sensors --assume SENSOR_LIGHT=y",
    "implied SENSOR_GYRO=y",
    "explain SENSOR_GYRO=y",
    "explain SENSOR_LIGHT=y",
    "atomic-sets",
    "sample drivers/sensors --seed 1",
    "slice drivers/sensors -o out.cnf",
    "diff HEAD",
    "check --statistics",
    "check --include configs,sources",
    "count net --estimate",
    "explain drivers/sensors/poll.c",
)
FAULTS = {
    "defconfig": "CONFIG_GONE=y\nCONFIG_MESH=y\nCONFIG_TICK_HZ = 100\n",
    "Makefile": "obj-y += drivers/sensors/ net/\n",
    "net/Makefile": "obj-$(CONFIG_RADIO) += radio.o\nobj-$(CONFIG_SENSOR_LIGHT) += lamp.o\nobj-$(CONFIG_GO) += x.o\n",
    "net/radio.c": "#ifndef CONFIG_HAS_RADIO\nint a;\n#endif\n#ifdef CONFIG_BLE\n#endif\nIS_ENABLED(CONFIG_NO)\n",
    "net/lamp.c": "int lamp;\n",
}
"""With these lines added, the sample tree has findings in each kind of file that 0.2.0 judged."""


def add_faults(tree):
    for path, text in FAULTS.items():
        with open(Path(tree) / path, "a") as file:
            file.write(text)


def signature(function):
    """Each argument's name, whether it can be given by position, and whether it must be given."""
    parameters = inspect.signature(function).parameters.values()
    return [f"{'*' * (p.kind is p.KEYWORD_ONLY)}{p.name}{'?' * (p.default is not p.empty)}" for p in parameters]


def python():
    found = {}
    for name in kcslice.__all__:
        owner = getattr(kcslice, name)
        found[name] = signature(owner.__init__) if inspect.isfunction(owner.__init__) else []
        for member, value in inspect.getmembers(owner):
            if member[0] != "_" and inspect.isfunction(value):
                found[f"{name}.{member}"] = signature(value)
            elif member[0] != "_" and isinstance(value, property):
                found[f"{name}.{member}"] = []
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        found |= {f"{name}.{field.name}": [] for field in fields}
    return found


def run(words, folder):
    command = [sys.executable, "-m", "kcslice", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


def flags(command):
    """Those that the command takes, shown or not."""
    from argparse import ArgumentParser
    from importlib import import_module

    parser = ArgumentParser()
    import_module("kcslice.cli." + command.replace("-", "_")).add_arguments(parser)
    choices = [f"{a.option_strings[-1]}={c}" for a in parser._actions if a.option_strings for c in a.choices or ()]
    return sorted([*parser._option_string_actions, *choices])


def fields(value, path=""):
    """Each place in a document with the type there. Keys that are options' names or numbers count as one."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from fields(item, f"{path}.{'*' if re.fullmatch('[A-Z0-9_]+', key) else key}")
    elif isinstance(value, list):
        for item in value:
            yield from fields(item, f"{path}[]")
    yield path if value is None else f"{path}: {type(value).__name__}"


def documents(sample):
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(shutil.copytree(sample, Path(scratch) / "gadget"))
        for words in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm first"):
            subprocess.run(["git", *words.split()], cwd=tree, check=True)
        with open(tree / "net" / "Kconfig", "a") as file:
            file.write('\nconfig NEW\n\tbool "New"\n\tdepends on DMA && !DMA\n')
        done = {words: run([*words.split(), "--format", "json"], tree) for words in RUNS}
        return {words: sorted({f"status {d.returncode}", *fields(json.loads(d.stdout))}) for words, d in done.items()}


def surface(sample):
    return {"python": python(), "flags": {name: flags(name) for name in COMMANDS}, "json": documents(sample)}


if __name__ == "__main__":
    parts = [
        json.dumps(name) + ": {\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in surface(sys.argv[1]).items()
    ]
    print("{" + ",\n".join(parts) + "}")
