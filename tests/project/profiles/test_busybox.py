"""BusyBox's profile on a small tree of its shape."""

from tests.cli.repositories import option
from tests.reading.kconfig.outcome import findings, opened


def test_busybox_has_older_words(make_tree):
    lines = option("A") + option("B", "requires A", "enable C") + option("C") + option("D", "depends B && !C")
    files = {"Config.in": "source libbb/Config.in\n", "libbb/Config.in": lines, "coreutils/x": "", "archival/x": ""}
    assert findings(opened(make_tree(files))) == [("dead-option", "D")]


def test_busybox_is_read_from_its_c_files_before_a_build(make_tree):
    comments = "".join(f"//config:{line}\n" for line in option("B", "depends on A && !A", "help", "Text").splitlines())
    files = {"Config.in": "source libbb/Config.in\n", "coreutils/x": "", "archival/x": ""}
    root = make_tree({**files, "libbb/Config.src": option("A") + "INSERT\n", "libbb/b.c": f"int b;\n{comments}int c;"})
    [finding] = opened(root).check(hints=False).findings
    assert (finding.symbol, finding.path, finding.line, finding.column) == ("B", "libbb/b.c", 2, 17)
