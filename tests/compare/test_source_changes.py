"""`check --staged` and `--since` on Makefiles and C, through real git."""

import random
import subprocess
import sys

import pytest

from tests.cli.repositories import Checkout, document, option

KCONFIG = option("SMP") + option("NET") + option("CARD", "depends on NET") + option("EXTRA")
CARD = "#ifdef CONFIG_SMP\nint lock;\n#endif\n#if CONFIG_OLD_FAULT\n#endif\nint n = CONFIG_EXTRA;\n"
TREE = {
    "Kconfig": KCONFIG,
    "Makefile": "obj-$(CONFIG_NET) += net/\n",
    "net/Makefile": "obj-$(CONFIG_CARD) += card.o\nobj-$(CONFIG_SMP) += smp.o\n",
    "net/card.c": CARD + '#include "part.c"\n#ifdef CONFIG_OWN\n#endif\n',
    "net/part.c": "#ifdef CONFIG_SMP\n#endif\n",
    "net/smp.c": "",
    "include/own.h": "#define CONFIG_OWN 1\n",
}


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "tree", TREE)


def places(checkout, *words):
    findings = document(checkout.folder, "check", *words)["findings"]
    return sorted(f"{f['rule']} {f['path']}:{f['line']}" for f in findings if f["severity"] != "hint")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"net/smp.c": "\n#ifndef CONFIG_NET\n#endif\n"}, ["dead-block net/smp.c:2"]),
        ({"net/card.c": "\n\n" + TREE["net/card.c"] + "#ifdef CONFIG_EXTRA\n#endif\n"}, []),
        (
            {"Kconfig": KCONFIG.replace("on NET", "on NET && !SMP")},
            ["dead-block net/card.c:1", "dead-block net/part.c:1"],
        ),
        (
            {"Makefile": "ifndef CONFIG_SMP\nobj-$(CONFIG_NET) += net/\nendif\n"},
            ["dead-block net/card.c:1", "dead-block net/part.c:1", "dead-file net/Makefile:2"],
        ),
        ({"Kconfig": KCONFIG.replace("EXTRA", "MORE")}, ["undefined-symbol net/card.c:6"]),
        ({"include/own.h": "\n"}, ["undefined-symbol net/card.c:8"]),
        (
            {"net/Makefile": TREE["net/Makefile"] + "obj-$(CONFIG_CRAD) += new.o\n", "net/new.c": ""},
            ["dead-file net/Makefile:3", "undefined-symbol net/Makefile:3"],
        ),
        ({"Kconfig": KCONFIG + option("NEW", "select SMP")}, []),
        (
            {
                "Kconfig": KCONFIG + "config NEW\n\tdef_bool y\n\tselect EXTRA\n",
                "net/smp.c": "#if !CONFIG_NEW\n#endif\n",
            },
            ["dead-block net/smp.c:1"],
        ),
    ],
    ids=["on arrival", "moved", "by Kconfig", "by a Makefile", "renamed", "by a header", "misspelt", "added", "forced"],
)
@pytest.mark.parametrize("flag", ["--staged", "--since=HEAD"])
def test_only_what_the_change_breaks_is_reported(checkout, files, expected, flag):
    checkout.stage(files)
    assert places(checkout, flag) == expected


def test_the_index_is_judged_and_not_the_disk(checkout):
    checkout.stage({"net/smp.c": "#ifndef CONFIG_NET\n#endif\n"})
    checkout.write({"net/smp.c": "", "Makefile": "obj-y += net/\n"})
    assert places(checkout, "--staged") == ["dead-block net/smp.c:1"]


def test_a_change_of_no_condition_is_let_through_unread(checkout):
    checkout.stage({"net/card.c": "#include <a.h>\n#define SIZE 3\nint more;\n" + TREE["net/card.c"]})
    script = "import sys; from kcslice.cli.main import main; main(['check', '--staged']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], cwd=checkout.folder, capture_output=True, text=True).stdout
    assert "kcslice.compare.relevance" in modules and "kcslice.encoding" not in modules


def test_new_findings_are_those_that_two_whole_checks_differ_in(checkout):
    pick, names = random.Random(1).choice, ["SMP", "NET", "CARD", "EXTRA"]

    def everything():
        findings = document(checkout.folder, "check", "--include", "sources")["findings"]
        return {(f["rule"], f["path"], f["symbol"], f["file"]) for f in findings if f["severity"] != "hint"}

    def edit():
        test = f"{pick(['ifdef', 'ifndef'])} CONFIG_{pick(names)}"
        return pick(
            [
                {
                    "Kconfig": "".join(
                        option(n, f"depends on {pick(['y', *names[:i], '!SMP'][: 2 * i + 1])}")
                        for i, n in enumerate(names)
                    )
                },
                {"Makefile": f"{test}\nobj-y += net/\nendif\n"},
                {"net/Makefile": f"obj-$(CONFIG_{pick(names)}) += card.o\nobj-$(CONFIG_{pick(names)}) += smp.o\n"},
                {"net/smp.c": f"#if CONFIG_NET == {pick('01')} /* {test} */\n#endif\n"},
            ]
        )

    before, seen = everything(), 0
    for _ in range(25):
        checkout.stage(edit())
        after = everything()
        staged = document(checkout.folder, "check", "--staged")["findings"]
        new = {(f["rule"], f["path"], f["symbol"], f["file"]) for f in staged if f["severity"] != "hint"}
        assert after - before <= new <= after
        assert all(path == "net/smp.c" for _, path, _, _ in new & before)  # Its test is another one each time.
        before, seen = after, seen + len(new)
        checkout.commit({})
    assert seen > 10
