"""The real evaluators, behind one call: what each makes of a tree and of many input files."""

import re
import subprocess
from dataclasses import dataclass, field

from tests.encoding.inputs import dotconfig, kinds_of

_NAME = re.compile(r"\b(?!MODULES\b)[A-Z][A-Z0-9_]*\b")
_MODULES = re.compile(r"^config MODULES\n(?:[ \t].*\n)*", re.MULTILINE)
_WRITTEN = re.compile(r'^CONFIG_(\w+)__(\d+)="?(.*?)"?$', re.MULTILINE)
_UNMET = re.compile(r"(?:dependencies detected for|\) selects) (\w+)__(\d+)\b")


@dataclass
class Outcome:
    values: dict[str, str] = field(default_factory=dict)
    """What is written, but for the options that are n."""
    unmet: set[str] = field(default_factory=set)


class Conf:
    """One run evaluates many copies of a tree, each with names of its own. Only MODULES has to be shared."""

    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        # Where this file is absent, conf makes an empty file for each option.
        (folder / "include" / "config").mkdir(parents=True)
        (folder / "include" / "config" / "auto.conf").touch()

    def evaluate(self, text, inputs):
        outcomes = [Outcome() for _ in inputs]
        for modules in dict.fromkeys(answers.get("MODULES") for answers in inputs):
            copies = {index: answers for index, answers in enumerate(inputs) if answers.get("MODULES") == modules}
            written, warnings = self._run(text, copies, {"MODULES": modules} if modules else {})
            for name, index, value in _WRITTEN.findall(written):
                outcomes[int(index)].values[name] = value
            for name, index in _UNMET.findall(warnings):
                outcomes[int(index)].unmet.add(name)
            for index in copies if "CONFIG_MODULES=y" in written else ():
                outcomes[index].values["MODULES"] = "y"
        return outcomes

    def _run(self, text, copies, shared):
        kinds, pieces = kinds_of(text), _NAME.sub("\\g<0>\0", _MODULES.sub("", text)).split("\0")
        tree = [*_MODULES.findall(text), *(f"__{index}".join(pieces) for index in copies)]
        lines = [dotconfig(kinds, shared)]
        for index, answers in copies.items():
            lines.append(dotconfig(kinds, {n: v for n, v in answers.items() if n not in shared}, f"__{index}"))
        # A line for an unknown option makes old evaluators treat every input as one that they have changed.
        (self.folder / ".config").write_text("".join([*lines, "CONFIG_UNKNOWN=y\n"]))
        (self.folder / "Kconfig").write_text("".join(tree))
        command = [self.program, "--olddefconfig", "Kconfig"]
        done = subprocess.run(command, cwd=self.folder, env={}, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0 and "recursive dependency" not in done.stderr, done.stderr[:1000]
        return (self.folder / ".config").read_text(), done.stderr


class Kconfiglib:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(parents=True)

    def evaluate(self, text, inputs):
        import kconfiglib

        (self.folder / "Kconfig").write_text(text)
        tree, kinds = kconfiglib.Kconfig(str(self.folder / "Kconfig"), warn_to_stderr=False), kinds_of(text)
        outcomes = []
        with open(self.folder / ".config", "w") as file:
            for answers in inputs:
                file.seek(0)
                file.write(dotconfig(kinds, answers))
                file.truncate()
                tree.unset_values()
                tree.load_config(file.name)
                options = [option for option in tree.unique_defined_syms if option.config_string.startswith("CONFIG")]
                unmet = {
                    option.name
                    for option in options
                    if not option.choice
                    and kconfiglib.expr_value(option.rev_dep) > kconfiglib.expr_value(option.direct_dep)
                    and (option.type == kconfiglib.TRISTATE or not kconfiglib.expr_value(option.direct_dep))
                }
                outcomes.append(Outcome({option.name: option.str_value for option in options}, unmet))
        return outcomes
