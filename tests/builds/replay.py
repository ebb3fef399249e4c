"""Replays `explain -o` in `conf`, make and `cpp`: `python -m tests.builds.replay LINUX CONF`."""

import argparse
import random
import sys
from pathlib import Path

from kcslice import Workspace
from kcslice.reading.conditions import is_certain, options_in
from kcslice.reading.config.values import format_settings
from tests.builds.agreement import configured
from tests.builds.oracles import LinuxMake, kept_by_cpp


def places(code, files, lines, under=""):
    """Random files, and random lines in blocks, of those whose conditions have no unknown."""
    paths = sorted(path for path in code.build.sources if path.endswith(".c") and path.startswith(under))
    generator = random.Random(1)
    generator.shuffle(paths)
    for path in (path for path in paths if is_certain(code.compiled(path))):
        if files:
            files -= 1
            yield path, None
        elif not lines:
            return
        elif blocks := [b for b in code.source(path).blocks.blocks if is_certain(b.condition) and options_in(b.test)]:
            lines -= 1
            yield path, generator.choice(blocks)


def replay(workspace, code, conf, make, path, block):
    """Whether the configuration compiles the place; None if kcslice says that none does."""
    answer = workspace.explain_code([f"{path}:{block.directive.line}" if block else path], code=code)
    if not answer.possible:
        return None
    (found,) = answer.configurations
    start = format_settings(workspace.tree, {change.name: change.value for change in found.changes})
    values = configured(workspace.root, conf, found.arch, "--olddefconfig", start)
    builtin, module = make.built(values)
    passes = [values] * (path[:-2] in builtin) + [values | {"MODULE": "y"}] * (path[:-2] in module)
    if not passes or not block:
        return bool(passes)
    source = code.source(path)
    index = [each.directive for each in source.blocks.blocks].index(block.directive)
    return any(index in kept for kept in kept_by_cpp(source, passes))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("linux", type=Path)
    parser.add_argument("conf", type=Path)
    arguments = parser.parse_args()
    workspace = Workspace(arguments.linux)
    code, make, outcomes = workspace.code(), LinuxMake(workspace.root), []
    for path, block in list(places(code, 30, 10)):
        outcomes.append(replay(workspace, code, arguments.conf.resolve(), make, path, block))
        words = {True: "compiled", False: "NOT compiled", None: "dead"}
        print(f"{path}{f':{block.directive.line}' if block else ''}: {words[outcomes[-1]]}", flush=True)
    return False in outcomes


if __name__ == "__main__":
    sys.exit(main())
