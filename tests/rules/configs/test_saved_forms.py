"""Files as people save them, against what each tool makes of them."""

import codecs
import subprocess

import kconfiglib
import pytest

from kcslice import Settings, Workspace
from tests.rules.configs.oracles import assignments
from tests.rules.marked import check_marks

KCONFIG = """\
config ON
\tbool "on"
config OFF
\tbool "off"
\tdefault y
config SIZE
\tint "size"
\tdefault 1
config TEXT
\tstring "text"
config LAST
\tbool "last"
"""
MEANT = {"ON": "y", "OFF": "n", "SIZE": "16", "TEXT": "a b"}
FORMS = {
    "ON": "CONFIG_ON=y|CONFIG_ON=y # why|CONFIG_ON=yes|CONFIG_ON=Y|CONFIG_ON=1|CONFIG_ON = y|CONFIG_ON= y| CONFIG_ON=y|"
    'ON=y|config_ON=y|CONFIG_ON="y"|CONFIG_ON=y |CONFIG_ON=y\nCONFIG_ON=y|CONFIG_ON=|CONFIG_ON:=y|CONFIG_ON',
    "OFF": "CONFIG_OFF=n|# CONFIG_OFF is not set|#CONFIG_OFF is not set|# CONFIG_OFF is not set # why|CONFIG_OFF=no|"
    "# CONFIG_OFF is not set |CONFIG_OFF is not set|  # CONFIG_OFF is not set|# OFF is not set|CONFIG_OFF=0",
    "SIZE": 'CONFIG_SIZE=16|CONFIG_SIZE=16 # why|CONFIG_SIZE=16 |CONFIG_SIZE=0x10|CONFIG_SIZE="16"|CONFIG_SIZE= 16',
    "TEXT": 'CONFIG_TEXT="a b"|CONFIG_TEXT=a b|CONFIG_TEXT="a b" # why|CONFIG_TEXT="a b|CONFIG_TEXT=\'a b\'',
}
SAVED = [(name, f"{line}\n".encode()) for name, lines in FORMS.items() for line in lines.split("|")] + [
    ("SIZE", b"CONFIG_SIZE=16\r\n"),
    ("OFF", b"# CONFIG_OFF is not set\r\n"),
    ("SIZE", b"CONFIG_SIZE=16"),
    ("ON", b"CONFIG_LAST=yCONFIG_ON=y\n"),
    ("ON", b"CONFIG_LAST=y CONFIG_ON=y\n"),
    ("ON", b"CONFIG_LAST=y\\nCONFIG_ON=y\n"),
    ("ON", b'CONFIG_TEXT="a"CONFIG_ON=y\n'),
    ("ON", b"# CONFIG_LAST is not setCONFIG_ON=y\n"),
    ("ON", b"# The endCONFIG_ON=y\n"),
    ("ON", b"CONFIG_ON=y # not CONFIG_LAST=y\n"),
    ("ON", b"CONFIG_ON=y # CONFIG_LAST is not set\n"),
    ("ON", b'CONFIG_TEXT="CONFIG_ON=nCONFIG_LAST=y"\nCONFIG_ON=y\n'),
    ("OFF", b"CONFIG_LAST=y# CONFIG_OFF is not set\n"),
    ("SIZE", b"CONFIG_SIZE=16CONFIG_ON=y\n"),
    ("ON", codecs.BOM_UTF8 + b"CONFIG_ON=y\n"),
    ("ON", codecs.BOM_UTF8 + b"# A title\nCONFIG_ON=y\n"),
    ("ON", b"# A title\rCONFIG_ON=y\r"),
    ("ON", b"# Caf\xc3\xa9\nCONFIG_ON=y\n"),
]


@pytest.mark.parametrize("tool", ["6.12", "6.1", "kconfiglib"])
def test_a_warning_comes_just_where_the_tool_does_not_do_what_was_meant(make_tree, linux, tool):
    root = make_tree({"Kconfig": KCONFIG, "Makefile": f"VERSION = 6\nPATCHLEVEL = {tool[2:]}\n"})
    wrong = []
    for name, data in SAVED:
        (root / "defconfig").write_bytes(data)
        if tool == "kconfiglib":
            tree = kconfiglib.Kconfig(str(root / "Kconfig"), warn=False)
            tree.load_config(str(root / "defconfig"))
            value = tree.syms[name].str_value.strip()
        else:
            command = [linux(tool)[1], "--defconfig=defconfig", "Kconfig"]
            subprocess.run(command, cwd=root, env={}, check=True, capture_output=True, timeout=60)
            value = dict(assignments((root / ".config").read_text())).get(name)
        settings = Settings(root=str(root), dialect=tool if tool == "kconfiglib" else "linux", prefix="CONFIG_")
        findings = Workspace(root, settings).check(["defconfig"]).findings
        if [finding.severity for finding in findings] != ["warning"] * (value != MEANT[name]):
            wrong.append((data, value, [finding.message for finding in findings]))
    assert wrong == []


def test_a_skipped_line_is_told_why(make_tree):
    lines = """
        CONFIG_ON = y
        ^^^^^^^^^^^^^ warning: the line for ON is skipped: a space stands before the =
        ON=y
        ^^^^ warning: the line for ON is skipped: the name must start with CONFIG_
        #CONFIG_OFF is not set
        ^^^^^^^^^^^^^^^^^^^^^^ warning: the line for OFF is skipped: it must read `# CONFIG_OFF is not set` exactly
        # CONFIG_ON=y
        =======
        ^^^^^^^ warning: merge-conflict marker '=======': resolve the conflict
        enable it
        ^^^^^^^^^ warning: expected CONFIG_NAME=VALUE
    """
    findings = check_marks(make_tree({"Kconfig": KCONFIG, "defconfig": lines}), "syntax-error", paths=["defconfig"])
    assert findings["ON"].fix.text == "CONFIG_ON=y"


def test_a_file_in_utf_16_is_one_finding(make_tree):
    root = make_tree(KCONFIG)
    (root / "defconfig").write_text("CONFIG_ON=y\nCONFIG_GONE=y\n", encoding="utf-16")
    [finding] = Workspace(root).check(["defconfig"]).findings
    assert "UTF-16" in finding.message


@pytest.mark.parametrize("prefix", ["CONFIG_", ""])
def test_glued_settings_are_one_finding_whose_fix_splits_the_line(make_tree, prefix):
    parts = [f"{prefix}SIZE=16", f'{prefix}TEXT="a=b"', f"# {prefix}OFF is not set", f"{prefix}ON=y"]
    root = make_tree({"Kconfig": KCONFIG, "defconfig": "".join(parts) + f"\n{prefix}LAST=y\n"})
    [finding] = Workspace(root, Settings(prefix=prefix)).check(["defconfig"]).findings
    cause = "it is glued to the end of the line for SIZE, and the tool skips SIZE, OFF, ON too"
    assert (finding.message, finding.fix.text) == (f"the line for TEXT is skipped: {cause}", "\n".join(parts))
