"""Runs kconfiglib, or Espressif's fork of it, on a real tree."""

import contextlib
import gc
import importlib
import io
import os
import random
import sys
from unittest import mock

from tests.replay import zephyr_tool
from tests.replay.jobs import Answer, Session, dotconfig

_CHANCES = (0.5, 0.9, 0.7, 0.97, 0.3, 0.8)


class Library:
    def __init__(self, module="kconfiglib"):
        self.library = importlib.import_module(module)

    def run(self, setup, folder, witnesses, seeds, wanted):
        unmet = set()
        # This method prints the warning, in both libraries.
        warn = mock.patch.object(self.library.Symbol, "_warn_select_unsatisfied_deps", lambda s: unmet.add(s.name))
        variables = {"srctree": str(setup.root), "CONFIG_": setup.prefix, **setup.variables}
        said = io.StringIO()
        with warn, mock.patch.dict(os.environ, variables, clear=True), contextlib.chdir(setup.root):
            with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
                tree = self._read(setup)
            options = [option for option in tree.unique_defined_syms if self._is_boolean(option)]
            session = Session(known={option.name for option in options}, warnings=said.getvalue().splitlines())
            session.files = {os.path.normpath(setup.root / path) for path in tree.kconfig_filenames}
            with contextlib.redirect_stderr(io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
                for values in witnesses:
                    (folder / "config").write_text(dotconfig(values, setup.prefix))
                    tree.load_config(str(folder / "config"))
                    # A value that is remembered from before gives no warning.
                    tree._invalidate_all()
                    unmet.clear()
                    session.answers.append(Answer(_on(options), set(unmet)))
                for seed in seeds:
                    self._answer_at_random(tree, options, seed, wanted)
                    session.on |= _on(options)
        return session

    def files(self, setup, folder):
        return self.run(setup, folder, [], [], []).files

    def _read(self, setup):
        gc.disable()
        try:
            if setup.devicetree is None:
                return self.library.Kconfig(setup.top)
            return zephyr_tool.Kconfig(setup)
        finally:
            gc.enable()

    def _is_boolean(self, option):
        return self.library.TYPE_TO_STR[option.orig_type] in ("bool", "tristate")

    @staticmethod
    def _answer_at_random(tree, options, seed, wanted):
        """An answer counts whenever its prompt is visible, so the order in which they are given does not matter."""
        chance, rng = _CHANCES[seed % len(_CHANCES)], random.Random(seed)
        tree._invalidate_all()
        for option in options:
            if not option.choice and any(node.prompt for node in option.nodes):
                option.set_value("y" if option.name in wanted or rng.random() < chance else "n")
        for choice in tree.unique_choices:
            choice.set_value("y")
            if visible := [member for member in choice.syms if member.visibility]:
                rng.choice([member for member in visible if member.name in wanted] or visible).set_value("y")


def _on(options):
    return {option.name for option in options if option.str_value != "n"}


def espressif(folder):
    """`folder` holds esp-idf-kconfig. It comes last in the path, since it also has a module named kconfiglib."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    evaluator = Library("esp_kconfiglib.core")
    evaluator.library.log = _Log()
    return evaluator


class _Log:
    """Espressif's own writes to the terminal that it first saw."""

    def __getattr__(self, level):
        return lambda message="", *_, **__: print(f"{level}: {message}", file=sys.stderr)
