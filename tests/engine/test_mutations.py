"""The differential test fails when a cache or a shortcut is broken on purpose. `make mutations` tries them all."""

import os

import pytest

from kcslice.engine.inputs import Touched, Unit
from tests.engine import differential

ENGINE, KINDS = "kcslice.engine", "kcslice.engine.kinds"
MOST_PROJECTS = 60
MUTATIONS = {
    "no entry reads an option": (f"{KINDS}.kconfig.KconfigInputs.readers_of_options", lambda *_: (), 0),
    "no entry reads its file": (f"{KINDS}.kconfig.KconfigInputs.readers_of_facts", lambda *_: (), 0),
    "no defconfig reads an option": (f"{KINDS}.configs.ConfigInputs.readers_of_options", lambda *_: (), 0),
    "no defconfig has a partner": (
        f"{KINDS}.configs.ConfigInputs._with_partners",
        lambda _, paths: [Unit(path) for path in paths],
        0,
    ),
    "no source reads a fact": (f"{KINDS}.sources.SourceInputs.readers_of_facts", lambda *_: (), 0),
    "no source reads an option": (f"{KINDS}.sources.SourceInputs.readers_of_options", lambda *_: (), 0),
    "no file reads another's macro": ("kcslice.builds.facts.CodeFacts._of_summary", lambda *_: (), 0),
    "questions keep their answers": (f"{KINDS}.sources.SourceInputs.still_holds", lambda *_: True, 0),
    "explanations never age": (f"{ENGINE}.evidence._is_outdated", lambda *_: False, 0),
    "proofs never age": (f"{ENGINE}.options.OptionChange.for_explanations", Touched(set(), set(), set()), 0),
    "no new option makes a unit": (f"{ENGINE}.kept.KeptEvidence.awaits", lambda *_: False, 0),
    "every select is absorbed": (f"{ENGINE}.absorption._stand_in", lambda _, lines, *__: lines[0].value, 0),
    "every edit only widens": (f"{ENGINE}.options.OptionChange.only_widens", True, 0),
    "every edit is idle": (f"{ENGINE}.options.idle_options", lambda *_: set(), 0),
    "no loop ends": ("kcslice.encoding.changes._in_loops", lambda *_: (), 0),
    "the tree is never searched": (f"{KINDS}.sources.SourceInputs.prepare", lambda *_: None, 0),
    "no edit of code matters": ("kcslice.compare.relevance._bears_on_code", lambda *_: False, 0),
    "stamps never change": (
        "kcslice.reading.snapshot._Disk.stamps",
        property(lambda disk: dict.fromkeys(disk.paths, 1)),
        0,
    ),
    "trees have one digest": (f"{ENGINE}.kept.tree_digest", lambda _: b"tree", 0),
    "Makefiles have one digest": ("kcslice.reading.kbuild.makefiles.digest", lambda *_: b"text", 0),
    "parsed files go by their start": ("kcslice.reading.kconfig.cache.digest", lambda text: text[:20].encode(), 0),
}
"""What is replaced, by what, and the first project that shows it."""
QUICK = ("no entry reads an option", "no source reads a fact", "explanations never age")


@pytest.mark.parametrize("name", MUTATIONS if os.environ.get("KCSLICE_ALL_MUTATIONS") else QUICK)
def test_the_differential_test_notices(tmp_path, monkeypatch, name):
    target, replacement, first = MUTATIONS[name]
    differential.lower_thresholds(monkeypatch)
    monkeypatch.setattr(target, replacement)
    with pytest.raises(AssertionError, match=r"seed \d+, change") as failure:
        for seed in range(first, first + MOST_PROJECTS):
            differential.compare_callers(tmp_path / str(seed), seed)
    print(name, str(failure.value)[:20])
