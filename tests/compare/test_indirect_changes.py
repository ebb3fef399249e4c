"""A change brings a finding in a file that it does not touch, by a way that is easy to overlook."""

import pytest

from tests.cli.repositories import Checkout, option

KCONFIG = 'mainmenu "Pump"\n' + option("PUMP")
TREE = {"Kconfig": KCONFIG, "Makefile": "obj-y += d/\n", "d/Makefile": "obj-y += x.o\n", "d/x.c": ""}
CHANGES = {
    "a new option overrules a line that said nothing": (
        {"configs/farm_defconfig": "# CONFIG_VALVE is not set\nCONFIG_PUMP=y\n"},
        {"Kconfig": KCONFIG + "config VALVE\n\tdef_bool y\n"},
        "ineffective-setting VALVE",
    ),
    "a new option has its prompt in a hidden menu": (
        {"d/x.c": "#ifndef CONFIG_VALVE\nint open;\n#endif\n"},
        {"Kconfig": f'{KCONFIG}menu "Parts"\n\tvisible if n\n{option("VALVE", "default y")}endmenu\n'},
        "dead-block VALVE",
    ),
    "an included list is not named like a Makefile": (
        {
            "d/Makefile": "include $(src)/parts.inc\n",
            "d/parts.inc": "obj-y += x.o\n",
            "d/x.c": "#ifndef CONFIG_PUMP\nint dry;\n#endif\n",
        },
        {"d/parts.inc": "obj-$(CONFIG_PUMP) += x.o\n"},
        "dead-block PUMP",
    ),
}


@pytest.mark.parametrize("case", CHANGES)
def test_each_check_of_a_change_has_the_finding_of_a_whole_check(tmp_path, case):
    files, change, finding = CHANGES[case]
    checkout, patch = Checkout(tmp_path / "tree", TREE | files), tmp_path / "change.diff"
    checkout.stage(change)
    patch.write_text(checkout.git("diff", "--staged").stdout)
    for words in (["--staged"], ["--since", "HEAD"], ["--include", "configs,sources"]):
        assert checkout.found(*words) == [finding], words
    checkout.git("reset", "--hard")
    assert checkout.found("--patch", patch) == [finding]
    assert finding not in checkout.found("--include", "configs,sources")
