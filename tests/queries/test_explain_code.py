"""`explain` of files, lines and changes."""

import pytest

from kcslice import Workspace
from kcslice.live.open_sources import OpenSources
from kcslice.logic.budget import Meter
from tests.cli.repositories import Checkout, document, refusal, run
from tests.rules.marked import LINUX, options

KCONFIG = (
    options("NET", "CARD")
    + "\tdepends on NET\n"
    + options("QUEUES", kind="int")
    + '\tdefault 2\n\trange 1 99\nchoice\n\tprompt "mode"\n'
    + options("SLOW", "FAST", "TURBO")
    + "endchoice\n"
)
CARD = """\
#ifdef CONFIG_SLOW
int slow;
#elif defined(CONFIG_FAST)
int fast;
#else
int turbo;
#endif
#if CONFIG_QUEUES > 40
int many;
#endif
#ifndef CONFIG_NET
int never;
#endif
#ifdef DEBUG
int debug;
#endif
"""
TREE = {"Kconfig": KCONFIG, "Makefile": "obj-y += net/\n", "net/Makefile": "obj-$(CONFIG_CARD) += card.o\n"}


@pytest.fixture
def root(make_tree):
    return make_tree(TREE | {"net/card.c": CARD})


def changes(answer):
    return {change["name"]: change["value"] for change in answer["changes"]}


@pytest.mark.parametrize(
    ("line", "more"), [("", {}), (":2", {}), (":4", {"FAST": "y"}), (":6", {"TURBO": "y"}), (":9", {"QUEUES": "99"})]
)
def test_the_fewest_changes(root, line, more):
    answer = document(root / "net", "explain", "card.c" + line)
    assert (answer["possible"], changes(answer), answer["assumes"]) == (True, {"NET": "y", "CARD": "y"} | more, [])


def test_what_no_option_decides_is_said(root):
    (assumed,) = document(root, "explain", "net/card.c:15")["assumes"]
    assert assumed == "`#ifdef DEBUG` holds at net/card.c:14, which the options alone do not decide"


def test_a_line_that_nothing_compiles_has_its_proof_and_no_file(root):
    outcome = run(root, "explain", "net/card.c:12", "-o", "out")
    assert outcome.out.splitlines() == [
        "net/card.c:12 is never compiled",
        "  net/card.c:11: it needs `#ifndef CONFIG_NET` to hold",
        "  net/Makefile:1: card.o is built through `obj-$(CONFIG_CARD)`",
        "  Kconfig:5: CARD depends on NET",
    ]
    assert "out is not written" in outcome.err and not (root / "out").exists()


def test_the_trees_config_is_the_start_and_is_written_with_the_changes(root):
    (root / ".config").write_text("# mine\nCONFIG_NET=y\n# CONFIG_CARD is not set\nCONFIG_SLOW=y\nCONFIG_QUEUES=7\n")
    assert changes(document(root, "explain", "net/card.c:4", "-o", "out")) == {"CARD": "y", "FAST": "y"}
    assert (root / "out").read_text() == "# mine\nCONFIG_NET=y\nCONFIG_QUEUES=7\nCONFIG_CARD=y\nCONFIG_FAST=y\n"
    run(root, "explain", "CARD", "--config", ".config", "-o", ".config")
    assert (root / ".config").read_text().endswith("CONFIG_QUEUES=7\nCONFIG_CARD=y\n")


def test_a_patch_gets_as_few_configurations_as_cover_it(tmp_path):
    checkout = Checkout(tmp_path / "tree", TREE | {"net/card.c": CARD, "net/old.c": ""})
    checkout.write({"net/card.c": CARD.replace("int ", "long ").replace("long debug", "int debug")})
    checkout.write({"net/Makefile": "obj-$(CONFIG_CARD) += card.o old.o\n"})
    answer = document(checkout.folder, "explain", "--since", "HEAD", "-o", "out")
    covered = [goal for each in answer["configurations"] for goal in each["goals"]]
    assert sorted(covered) == [*(f"net/card.c:{line}" for line in (2, 4, 6, 9)), "net/old.c"]
    assert [each["goals"] for each in answer["uncovered"]] == [["net/card.c:12"]]
    assert answer["written"] == ["out", "out.2", "out.3"] and not answer["possible"]


def test_fewer_configurations_are_found_than_first_fit_gives(make_tree):
    tests = ["CONFIG_A", "CONFIG_B", "CONFIG_A && !CONFIG_B", "!CONFIG_A && CONFIG_B"]
    code = "".join(f"#if {test}\n#endif\n" for test in tests)
    root = make_tree({"Kconfig": options("A", "B"), "Makefile": "obj-y += a.o\n", "a.c": code})
    assert len(Workspace(root).explain_code(["a.c:1-8"]).configurations) == 2


def test_a_tristate_is_y_where_modules_are_off(make_tree):
    kconfig = options("MODULES") + "\tmodules\n" + options("CARD", kind="tristate")
    root = make_tree({"Kconfig": kconfig, "Makefile": "obj-$(CONFIG_CARD) += a.o\n", "a.c": "#if MODULE\n#endif\n"})
    assert changes(document(root, "explain", "a.c")) == {"CARD": "y"}
    assert changes(document(root, "explain", "a.c:1")) == {"MODULES": "y", "CARD": "m"}


def test_the_architectures_are_named(make_tree):
    files = LINUX | {"init/Kconfig": options("CARD") + "\tdepends on BUS\n", "card.c": ""}
    files |= {"arch/x86/Kconfig": "", "arch/arm/Kconfig": options("BUS"), "arch/mips/Kconfig": options("BUS")}
    root = make_tree(files | {"Makefile": "obj-$(CONFIG_CARD) += card.o\n"})
    assert document(root, "explain", "card.c")["arches"] == ["arm", "mips"]
    conflict = document(root, "explain", "card.c", "--arch", "x86")["conflict"]
    assert (conflict["message"], conflict["elsewhere"]) == ("card.c is never compiled on x86", ["arm", "mips"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["net/card.c:99"], "the file has only 16 lines"),
        (["net/card.c:0"], "lines count from 1"),
        (["net/Makefile"], "is no C file"),
        (["net/gone.c"], "no such file"),
        ([], "needs an option, a file or --since"),
    ],
)
def test_refusals(root, words, cause):
    assert cause in refusal(root, "explain", *words)


def test_an_editor_is_answered_about_its_buffers(root):
    workspace, sources = Workspace(root), OpenSources()

    def request():
        return workspace.request(False, Meter())

    first = sources.code(request())
    workspace.set_text("net/card.c", "#ifndef CONFIG_CARD\n\n#endif\n")
    assert [block.last_line for block in sources.code(request()).source("net/card.c").blocks.blocks] == [2]
    workspace.set_text("Makefile", "obj-y += other/\n")
    assert sources.code(request()).compiled("net/card.c") != first.compiled("net/card.c")
