"""What the rules for C advise, and that one cause gets one finding."""

import json
import re
import subprocess

import pytest

from kcslice import Settings, Workspace
from tests.builds.oracles import KCONFIG_H
from tests.cli.repositories import Checkout, document, found, option, run
from tests.rules.sources.small_tree import KCONFIG

CALLER = "void bus_call(void);\nint main(void)\n{\n#ifdef CONFIG_BUS\n\tbus_call();\n#endif\n\treturn 0;\n}\n"


def links(folder, code, bus, driver):
    """Whether the driver finds what it calls. A module sees other modules, and what is built in sees none."""
    (folder / "driver.c").write_text(KCONFIG_H + code)
    (folder / "bus.c").write_text("void bus_call(void) {}\n")
    flags = [f"-DCONFIG_BUS{'_MODULE' * (bus == 'm')}=1"] * (bus != "n") + ["-DMODULE=1"] * (driver == "m")
    others = ["bus.c"] * (bus in ("y", driver))
    return not subprocess.run(["cc", *flags, "driver.c", *others], cwd=folder, capture_output=True).returncode


@pytest.mark.parametrize(
    ("depends", "drivers", "offered"),
    [("", "my", "IS_REACHABLE"), ("\tdepends on BUS || !BUS\n", "m", "IS_ENABLED")],
    ids=["built in beside a module", "a module whenever the other is"],
)
def test_the_advice_for_a_tristate_links(depends, drivers, offered, make_tree, tmp_path):
    kconfig = KCONFIG + f'config CARD\n\ttristate "Card"\n{depends}'
    root = make_tree({"Kconfig": kconfig, "Makefile": "obj-$(CONFIG_CARD) += card.o\n", "card.c": CALLER})
    (finding,) = Workspace(root).check(["card.c"]).findings
    tests = re.findall(r"IS_\w+\(CONFIG_BUS\)", finding.help)
    assert tests == [f"{offered}(CONFIG_BUS)", "IS_BUILTIN(CONFIG_BUS)"]
    for test in tests:
        code = CALLER.replace("ifdef CONFIG_BUS", f"if {test}")
        assert all(links(tmp_path, code, "m", driver) for driver in drivers)
    enabled = CALLER.replace("ifdef CONFIG_BUS", "if IS_ENABLED(CONFIG_BUS)")
    assert links(tmp_path, enabled, "m", drivers[-1]) == (offered == "IS_ENABLED")


def test_a_header_is_never_told_to_use_is_enabled(make_tree):
    (finding,) = Workspace(make_tree({"Kconfig": KCONFIG, "bus.h": CALLER})).check(["bus.h"]).findings
    assert "IS_REACHABLE(CONFIG_BUS)" in finding.help and "IS_ENABLED" not in finding.help


def test_a_test_that_tells_m_from_n_covers_its_conditional_and_no_other(make_tree):
    code = "#ifdef CONFIG_BUS\n#else\n#if IS_MODULE(CONFIG_BUS)\n#endif\n#endif\n#ifdef CONFIG_BUS\n#endif\n"
    code += "#ifdef MODULE\n#else\n#ifdef CONFIG_BUS\n#endif\n#endif\n#ifdef CONFIG_BUS\n#endif\n"
    root = make_tree({"Kconfig": KCONFIG, "a.c": code})
    findings = Workspace(root, Settings(select=("tristate-ifdef",))).check(["a.c"]).findings
    assert [finding.line for finding in findings] == [6, 13]


def driver(name, prompt, *lines):
    return f'config {name}\n\tbool "{prompt}"\n' + "".join(f"\t{line}\n" for line in lines)


OTHERS = driver("I2C", "I2C") + driver("I2C_IMG", "Imago") + driver("SPI_IMX", "Imix SPI")
USERS = {
    "Makefile": "obj-$(CONFIG_I2C_IMX) += imx.o\nobj-y += board.o\n",
    "imx.c": "",
    "board.c": "#if defined(CONFIG_I2C_IMX) || defined(CONFIG_I2C_IMX_MODULE)\n#endif\nint n = CONFIG_I2C_IMX;\n",
    "configs/a_defconfig": "CONFIG_I2C=y\nCONFIG_I2C_IMX=y\n",
}


@pytest.mark.parametrize(
    ("after", "successor"),
    [
        (driver("I2C_NXP", "Imix bus", "depends on I2C") + driver("I2C_NEW", "New bus"), "I2C_NXP"),
        (driver("I2C_NEW", "New") + driver("I2C_NXP", "Other words", "help", "  For Imix chips."), "I2C_NXP"),
        (driver("I2C_NXP", "Imix I2C bus", "depends on I2C"), "I2C_NXP"),
        (driver("I2C_IMY", "Yonder controller", "depends on I2C"), ""),
        ("", ""),
    ],
    ids=["same prompt", "same help", "same place and lines", "another driver in its place", "removed"],
)
def test_a_rename_gets_one_name_in_every_kind_of_file(after, successor, tmp_path):
    rest = driver("BOARD", "Board", "depends on I2C_IMX || I2C")
    before = driver("I2C_IMX", "Imix bus", "depends on I2C", "help", "  For Imix chips.")
    checkout = Checkout(tmp_path / "tree", USERS | {"Kconfig": OTHERS + before + rest})
    checkout.stage({"Kconfig": OTHERS + after + rest})
    findings = document(checkout.folder, "check", "--staged")["findings"]
    findings = [finding for finding in findings if finding["rule"] in ("undefined-symbol", "ineffective-setting")]
    assert [f["path"] for f in findings] == ["Kconfig", "Makefile", *["board.c"] * 3, "configs/a_defconfig"]
    meant = {re.sub(r"did you mean (?:CONFIG_)?(\w+?)(?:_MODULE)?\?", r"\1", f["help"] or "") for f in findings}
    assert meant - {"remove the line"} == {successor}


def test_without_a_history_no_other_vendor_s_driver_is_suggested(make_tree):
    (finding,) = (
        Workspace(make_tree({"Kconfig": OTHERS, "a.c": "#if CONFIG_I2C_IMX\n#endif\n"})).check(["a.c"]).findings
    )
    assert (finding.rule, finding.help) == ("undefined-symbol", "")


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("#ifdef CONFIG_LOST\n#endif\n", ["undefined-symbol LOST"]),
        ("#ifndef CONFIG_LOST\n#else\n#endif\n", ["undefined-symbol LOST"]),
        ("#if CONFIG_SMP && CONFIG_UNIPROCESSOR && \\\n!CONFIG_LOST\n#endif\n", ["undefined-symbol LOST"]),
        ("#if CONFIG_LOST || CONFIG_SMP\n#elif CONFIG_SMP\n#endif\n", ["dead-block LOST", "undefined-symbol LOST"]),
        ("#define OWN CONFIG_LOST\n#if OWN && CONFIG_SMP\n#endif\n", ["dead-block LOST"]),
    ],
)
def test_an_undefined_name_is_said_once(code, expected, make_tree):
    assert found(make_tree({"Kconfig": KCONFIG, "a.c": code}), "a.c") == expected


DEAD = "#ifdef CONFIG_UNIPROCESSOR\nint a;\n#endif\n"
SMP_ONLY = {"Kconfig": KCONFIG, "Makefile": "obj-$(CONFIG_SMP) += a.o\n", "a.c": DEAD}


@pytest.mark.parametrize(
    ("edited", "new"),
    [
        (DEAD.replace("int a;", "int a;\nint b;"), 0),
        (DEAD.replace("ifdef CONFIG_UNIPROCESSOR", "if IS_ENABLED(CONFIG_UNIPROCESSOR)"), 0),
        (DEAD.replace("ifdef CONFIG_UNIPROCESSOR", "if CONFIG_UNIPROCESSOR && CONFIG_MODULES"), 0),
        (DEAD.replace("#ifdef", "#if CONFIG_CPUS > 8\n#elif"), 0),
        (DEAD + DEAD.replace("ifdef", "if"), 1),
        (DEAD.replace("ifdef CONFIG_UNIPROCESSOR", "ifndef CONFIG_SMP"), 1),
        (DEAD.replace("ifdef", "ifndef").replace("#endif", "#else\nint b;\n#endif"), 1),
    ],
    ids=["body", "spelling", "one more option", "one more branch", "a second", "another test", "other code"],
)
def test_an_edit_does_not_make_a_dead_block_new(edited, new, tmp_path):
    checkout = Checkout(tmp_path / "tree", SMP_ONLY)
    key = {"rule": "dead-block", "symbol": "UNIPROCESSOR", "path": "a.c", "subject": "#ifdef CONFIG_UNIPROCESSOR"}
    baseline = {"format": "kcslice-baseline", "version": 1, "rules": ["dead-block"]}
    (tmp_path / "known.json").write_text(
        json.dumps(baseline | {"findings": [key | {"severity": "warning", "arches": "all"}]})
    )
    checkout.stage({"a.c": edited})
    assert len(checkout.found("--staged")) == len(checkout.found("a.c", "--baseline", "../known.json")) == new


def test_an_option_that_is_added_before_its_selector_gets_one_finding(tmp_path):
    checkout = Checkout(tmp_path / "tree", SMP_ONLY | {"a.c": ""})
    added = option("HELPER", prompt=False) + option("EXTRA", "default y", "depends on HELPER", prompt=False)
    files = {
        "Kconfig": KCONFIG + added + option("FAST", "default y if HELPER"),
        "a.c": "#ifdef CONFIG_HELPER\n#endif\n",
    }
    checkout.stage(files | {"Makefile": "obj-$(CONFIG_SMP) += a.o\nobj-$(CONFIG_HELPER) += b.o\n", "b.c": "int b;\n"})
    assert checkout.found("--staged") == ["dead-option HELPER"]
    text = run(checkout.folder, "check", "--staged").out
    assert "Makefile:2: so no configuration builds b.c" in text and text.endswith("\n1 new warning since HEAD\n")
    checkout.commit({"Kconfig": files["Kconfig"] + "\tselect HELPER\n"})
    checkout.stage(files)
    assert len(checkout.found("--staged")) == 5
