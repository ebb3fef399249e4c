"""What an evaluator is asked about one set-up of a tree, and what it answers."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Setup:
    """A tree as one build would hand it to its evaluator."""

    name: str
    root: Path
    top: str
    variables: dict[str, str] = field(default_factory=dict)
    prefix: str = "CONFIG_"
    shields: tuple[str, ...] = ()
    devicetree: int | None = None
    """Zephyr: the seed of made-up answers to questions about the devicetree. With 0 it has no nodes."""
    granted: tuple[str, ...] = ()
    """Zephyr: calls that the devicetree answers with yes, and options in whose definitions it does."""


@dataclass
class Answer:
    """What one input file came to."""

    on: set[str]
    unmet: set[str]
    """The options that the evaluator warned of, as selected past their dependencies."""


@dataclass
class Session:
    """All that came of one set-up."""

    answers: list[Answer] = field(default_factory=list)
    """For each witness."""
    on: set[str] = field(default_factory=set)
    """The options that were on in some random configuration."""
    known: set[str] = field(default_factory=set)
    """The bool and tristate options that the evaluator showed to exist."""
    files: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    """What it said about the Kconfig files themselves."""


def dotconfig(values, prefix):
    def line(name, value):
        if value == "n":
            return f"# {prefix}{name} is not set\n"
        if not re.fullmatch(r"[ym]|-?\d+|0[xX][0-9a-fA-F]+", value):
            value = json.dumps(value)
        return f"{prefix}{name}={value}\n"

    return "".join(line(name, value) for name, value in values.items())
