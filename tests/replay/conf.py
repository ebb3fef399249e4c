"""Runs a `conf` program on a real tree."""

import os
import re
import subprocess

from tests.replay.jobs import Answer, Session, dotconfig

_UNMET = re.compile(r"(?:dependencies detected for|\) selects) (\w+)")
_PLACED = re.compile(r"^[^\s:]+:\d+: ?(?:warning|error).*", re.MULTILINE)
_CHANCES = (50, 90, 70, 97, 30, 80)
"""Options deep in a tree are reached only where most answers are yes, and those under a negation where few are."""


class Conf:
    def __init__(self, program):
        self.program = program

    def run(self, setup, folder, witnesses, seeds, wanted):
        """`wanted` are options that every random configuration asks for."""
        session = Session()
        config, asked = folder / "config", folder / "asked"
        for values in witnesses:
            config.write_text(dotconfig(values, setup.prefix) + f"{setup.prefix}NO_SUCH_OPTION=y\n")
            said = self._call(setup, folder, "--olddefconfig")
            session.answers.append(Answer(self._on(setup, config), set(_UNMET.findall(said))))
        asked.write_text(dotconfig(dict.fromkeys(wanted, "y"), setup.prefix))
        for seed in seeds:
            chance = str(_CHANCES[seed % len(_CHANCES)])
            # Asking for a member of a choice takes the chance out of that choice, so only some runs do.
            more = {"KCONFIG_ALLCONFIG": str(asked)} if seed % 5 == 4 else {}
            said = self._call(setup, folder, "--randconfig", KCONFIG_SEED=str(seed), KCONFIG_PROBABILITY=chance, **more)
            session.on |= self._on(setup, config)
            session.known |= set(re.findall(rf"^# {setup.prefix}(\w+) is not set", config.read_text(), re.MULTILINE))
            session.warnings = [line for line in _PLACED.findall(said) if not line.startswith(str(folder / "asked"))]
        session.known |= session.on
        return session

    def files(self, setup, folder):
        """The files that it opens, from the list that it writes for make."""
        (folder / "config").write_text("")
        self._call(setup, folder, "--olddefconfig")
        self._call(setup, folder, "--syncconfig")
        listed = (setup.root / "include/config/auto.conf.cmd").read_text()
        paths = re.match(r"(?s).*?deps_config := \\\n(.*?)\n\n", listed)[1].replace("\\", "").split()
        return {os.path.normpath(setup.root / path) for path in paths}

    def _call(self, setup, folder, mode, **more):
        variables = {"PATH": os.environ["PATH"], "srctree": str(setup.root), "CONFIG_": setup.prefix}
        variables |= {"KCONFIG_CONFIG": str(folder / "config"), "BR2_CONFIG": str(folder / "config")}
        done = subprocess.run(
            [self.program, mode, setup.top],
            cwd=setup.root,
            env=variables | setup.variables | more,
            input="0\n" * 1000,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=600,
        )
        assert done.returncode == 0, f"{setup.name}: {done.stderr[-2000:]}"
        return done.stderr

    @staticmethod
    def _on(setup, config):
        return set(re.findall(rf"^{setup.prefix}(\w+)=[ym]$", config.read_text(errors="replace"), re.MULTILINE))
