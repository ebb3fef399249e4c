"""Ignore comments and exemptions in files that are not Kconfig."""

import pytest

from kcslice.analysis.findings import Finding
from kcslice.engine.exemptions import unexempt
from kcslice.project.settings import Exemption


def is_hidden(text, exemptions=()):
    line = text[: text.index("HERE")].count("\n") + 1
    finding = Finding("dead-block", "warning", "HERE", "lib/file", line, 1, 2, "")
    return not unexempt([finding], lambda _: text, exemptions, "CONFIG_")


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("#ifdef CONFIG_HERE /* kcslice: ignore */", True),
        ("// kcslice: ignore[dead-file, dead-block]\n// a reason\n#ifdef CONFIG_HERE", True),
        ("/* kcslice: ignore[dead-file] */\n#ifdef CONFIG_HERE", False),
        ("#ifdef CONFIG_A // kcslice: ignore\n#ifdef CONFIG_HERE", False),
        ("# kcslice: ignore\nobj-y += a.o \\\n\t$(CONFIG_HERE)", True),
        ("# kcslice: ignore\n# CONFIG_A is not set\nCONFIG_HERE=y", False),
        ("# kcslice: ignore\n\nCONFIG_HERE=y", False),
        ('CONFIG_HERE="# kcslice: ignore"', False),
    ],
)
def test_a_comment_hides_only_its_own_line(text, hidden):
    assert is_hidden(text) == hidden


def test_an_exemption_needs_all_its_parts():
    assert is_hidden("HERE", [Exemption(("dead-block",), ("CONFIG_HE*",), ("lib",))])
    assert not is_hidden("HERE", [Exemption(("dead-block",), ("CONFIG_HE*",), ("drivers",))])
