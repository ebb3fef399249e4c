import pytest

from kcslice.errors import KcsliceError
from kcslice.logic.cnf import Cnf
from kcslice.logic.dimacs import format_dimacs, parse_dimacs, read_dimacs
from tests.ddnnf.formulas import random_cnf

TEXT = "c 1 CAFÉ\nc 2$ aux\np cnf 3 2\nc p show 1 3 0\n1 -2 0\n2 3 0\n"
CNF = Cnf(3, [[1, -2], [2, 3]], [1, 3], {1: "CAFÉ", 2: "aux"})


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "model.cnf"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_dimacs(path) == CNF
    path.write_bytes((TEXT + "x 0\n").replace("\n", newline).encode(encoding))
    with pytest.raises(KcsliceError, match=r"model\.cnf:7: "):
        read_dimacs(path)


@pytest.mark.parametrize(
    ("text", "cnf"),
    [
        ("p cnf 0 0", Cnf(0, [])),
        ("p  cnf\t2 3\n\n 1\nc between\n-2 0 2 0 0", Cnf(2, [[1, -2], [2], []])),
        ("p cnf 1 1\n1 0\n%\n0\n", Cnf(1, [[1]])),
        ("c p show 3 0\np cnf 3 0\nc p show 1 3 0\n", Cnf(3, [], [3, 1])),
        ("p cnf 3 0\nc p show 0\n", Cnf(3, [], [])),
        ("c 2024 was the year\nc 1 two words\np cnf 1 0\n", Cnf(1, [], None, {1: "two words"})),
    ],
)
def test_layouts_in_use(text, cnf):
    assert parse_dimacs(text) == cnf


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "header .* is missing"),
        ("c only\n1 2 0\n", 2, "before any clause"),
        ("p cnf 2\n", 1, "expected the header"),
        ("p wcnf 2 1\n", 1, "expected the header"),
        ("p cnf -2 1\n", 1, "negative"),
        ("p cnf 99999999999 0\n", 1, "more than the limit"),
        ("p cnf 1 0\n\np cnf 1 0\n", 3, "second header; the first is on line 1"),
        ("p cnf 2 1\n1 x 0\n", 2, "found 'x'"),
        ("p cnf 20 1\n1_0 0\n", 2, "found '1_0'"),
        ("p cnf 2 1\n\x1b[2J 0\n", 2, r"found '\\x1b\[2J'"),
        ("p cnf 2 1\n" + "9" * 5000 + " 0\n", 2, "at most 18 digits"),
        ("p cnf 2 1\n1 -3 0\n", 2, "variable 3 is beyond the 2"),
        ("p cnf 2 1\n1 2\nc end\n", 2, "does not end with 0"),
        ("c\np cnf 2 2\n1 0\n", 2, "declares 2 clauses, but the file holds 1"),
        ("p cnf 2 0\nc p show 1\n", 2, "does not end with 0"),
        ("p cnf 2 0\nc p show -1 0\n", 2, "positive"),
        ("c p show 3 0\np cnf 2 0\n", 1, "variable 3 is beyond the 2"),
        ("p cnf 2 1\n<<<<<<< HEAD\n1 0\n", 2, "merge conflict"),
        ("c kcslice dimacs format 2\np cnf 0 0\n", 1, "upgrade kcslice"),
    ],
    ids=range(19),
)
def test_a_malformed_file_is_refused_with_its_line(text, line, message):
    with pytest.raises(KcsliceError, match=rf"^in\.cnf:{line}: .*{message}"):
        parse_dimacs(text, "in.cnf")


def test_what_is_no_text_file_is_refused(tmp_path):
    (tmp_path / "binary.cnf").write_bytes(b"\x7fELF\0\0\0")
    for name, cause in (("binary.cnf", "binary"), ("absent.cnf", "no such file"), ("", "folder")):
        with pytest.raises(KcsliceError, match=cause):
            read_dimacs(tmp_path / name)


def test_what_is_written_is_read_back():
    for cnf in [CNF, *map(random_cnf, range(50))]:
        assert parse_dimacs(format_dimacs(cnf)) == cnf


def test_a_name_cannot_add_a_line():
    assert parse_dimacs(format_dimacs(Cnf(1, [], names={1: "A\n-1 0"}))).clauses == []
