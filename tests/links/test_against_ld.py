"""The sample kernel, compiled and linked in every configuration, against what kcslice says of each."""

import itertools
import subprocess

from kcslice import Settings, Workspace
from tests.builds.oracles import Lanes, assignments, run_make
from tests.links.trees import links_of, minikernel

FOLDERS = ("init", "lib", "drivers/i2c", "drivers/hwmon", "drivers/misc")
LEVELS = {None: 0, "m": 1, "y": 2}


def configurations():
    """Yield all that the sample's Kconfig files allow."""
    names = ("I2C", "HWMON", "EEPROM", "THERMOMETER")
    for modules in (False, True):
        for picked in itertools.product([None, "y", *["m"] * modules], repeat=len(names)):
            values = dict(zip(names, picked, strict=True))
            if max(LEVELS[values["EEPROM"]], LEVELS[values["THERMOMETER"]]) <= LEVELS[values["I2C"]]:
                values |= {"CRC8": values["EEPROM"], "MODULES": "y" if modules else None, "ARCH": "x86"}
                yield {name: value for name, value in values.items() if value}


class Builder:
    def __init__(self, root):
        self.root, self.made = root, {}

    def listed(self, values):
        script = assignments(values)
        for folder in FOLDERS:
            script += f"obj-y :=\nobj-m :=\ninclude {folder}/Makefile\n"
            script += f"y := $(y) $(addprefix {folder}/,$(obj-y))\nm := $(m) $(addprefix {folder}/,$(obj-m))\n"
        return [
            line.split()
            for line in run_make(self.root, script + "$(info $(y))\n$(info $(m))\njudged: ;\n").split("\n")[:2]
        ]

    def compiled(self, name, values, is_module):
        """The sample's C tests no other option than HWMON."""
        flags = ["-DMODULE"] * is_module + {"y": ["-DCONFIG_HWMON"], "m": ["-DCONFIG_HWMON_MODULE"], None: []}[
            values.get("HWMON")
        ]
        if (key := (name, *flags)) not in self.made:
            self.made[key] = f"{name[:-2]}.{len(self.made)}.o"
            command = [
                "gcc",
                "-O2",
                "-fno-pic",
                "-Iinclude",
                "-include",
                "linux/kconfig.h",
                *flags,
                "-c",
                name[:-1] + "c",
            ]
            subprocess.run([*command, "-o", self.made[key]], cwd=self.root, check=True)
        return self.made[key]

    def undefined(self, objects):
        done = subprocess.run(
            ["ld", "-e", "printk", "-o", "image", *objects], cwd=self.root, capture_output=True, text=True
        )
        return {line.split("`")[-1].rstrip("'") for line in done.stderr.splitlines() if "undefined reference" in line}

    def failures(self, values):
        """Return the names that the built-in image lacks, and those that no image or module has."""
        builtin, modules = (
            [self.compiled(name, values, bool(at)) for name in names] for at, names in enumerate(self.listed(values))
        )
        return self.undefined(builtin) | (self.undefined(builtin + modules) if modules else set())


def test_kcslice_and_the_linker_agree_in_every_configuration(tmp_path):
    root, every = minikernel(tmp_path), list(configurations())
    links, builder = links_of(root, ["x86"]), Builder(root)
    faults = [fault for path in links.program.parts[0].sources for fault in links.faults(path)]
    for values in every:
        lanes = {False: Lanes([values]), True: Lanes([values | {"MODULE": "y"}])}
        said = {fault.name for fault in faults if lanes[fault.mode.is_module].bounds(fault.condition)[0]}
        assert said == builder.failures(values), values
    assert {fault.name for fault in faults} == {"crc8_update", "hwmon_register"}
    assert len(every) == Workspace(root, Settings(arch=("x86",))).count().count
