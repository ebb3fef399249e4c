"""What a reader leaves out becomes a note, or an error for a path that the user named."""

import json
import marshal
import pickle

import pytest

from kcslice.errors import KcsliceError
from kcslice.skipped import Skipped, SkipReason

BUILT = SkipReason("not judged, since a build made it", "not judged, since a build made them", "remove the marker")


@pytest.fixture
def skipped():
    made = Skipped()
    made.add("b.c", "is a binary file")
    made.add("b.c", "a later cause")
    made.add("a.c", "is a binary file")
    made.add("d/Makefile", "ifdef without endif", 3)
    made.pass_over(["out/", "deep/out/"], BUILT)
    return made


def test_each_cause_has_one_note(skipped):
    assert skipped.notes() == [
        "not judged: d/Makefile:3: ifdef without endif",
        "not judged: a.c, b.c: is a binary file",
        "not judged, since a build made them: deep/out/ and out/; remove the marker",
    ]
    assert skipped.only(lambda path: path == "out/").notes() == [
        "not judged, since a build made it: out/; remove the marker"
    ]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("d/Makefile", "d/Makefile:3: ifdef without endif"),
        ("out", "out: is not judged, since a build made it; remove the marker"),
        ("deep/out/x/y.c", "deep/out/x/y.c: is not judged, since a build made it; remove the marker"),
    ],
)
def test_only_a_named_path_that_was_left_out_is_an_error(skipped, path, message):
    with pytest.raises(KcsliceError) as caught:
        skipped.refuse(["d", "deep", "outer.c", ".", "/elsewhere/x.c", path])
    assert str(caught.value) == message


@pytest.mark.parametrize("carrier", [pickle, marshal, json])
def test_records_survive_workers_and_caches(skipped, carrier):
    merged = Skipped()
    for skip in skipped:
        merged.update(carrier.loads(carrier.dumps([skip[:]])))
    assert merged.notes() == skipped.notes()
