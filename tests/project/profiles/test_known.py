"""Each profile on the real tree of its project."""

import pytest

from kcslice.reading.kconfig.model import OPTIONS
from tests.cli.repositories import option
from tests.reading.kconfig.outcome import opened


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("u-boot", "fs/ext4/Kconfig"),
        ("buildroot", "package/zlib/Config.in"),
        ("coreboot", "src/drivers/spi/Kconfig"),
        ("nuttx", "fs/fat/Kconfig"),
        ("busybox", "runit/Config.in"),
        ("zephyr", "subsys/fs/nvs/Kconfig"),
        ("esp-idf", "components/spiffs/Kconfig"),
        ("linux", "fs/ext4/Kconfig"),
    ],
)
def test_a_real_tree(request, name, path):
    root = (
        request.getfixturevalue("linux")("6.1")[0] if name == "linux" else request.getfixturevalue("shared_tree")(name)
    )
    workspace = opened((root / path).parent, select=("dead-option",))
    assert (workspace.dialect.name, workspace.tree.problems) == (name, [])
    tree = workspace.tree
    known = next(e.name for e in tree.by_file[path] if e.kind in OPTIONS and tree.is_boolean(e.name))
    workspace.set_text(path, tree.texts[path] + "\n" + option("PLANTED", f"depends on {known} && {known} = n"))
    assert "PLANTED" in [claim.symbol for claim in workspace.claims([path], hints=False)]
