"""The queries on Linux 6.12, with its own `conf` as the judge."""

import pytest

from kcslice import Workspace
from kcslice.reading.config.values import format_settings
from tests.encoding.test_linux import Kernel


@pytest.fixture(scope="module")
def workspace(linux):
    return Workspace(linux("6.12")[0])


@pytest.fixture(scope="module")
def kernel(linux, tmp_path_factory):
    return Kernel("6.12", *linux("6.12"), tmp_path_factory.mktemp("kernel"))


@pytest.mark.parametrize(
    ("path", "count"), [("fs/ext4", 369), ("fs/btrfs", 65), ("fs/nfs", 54529), ("drivers/nvme", 12178917)]
)
def test_counts(workspace, path, count):
    assert workspace.count([path]).count == count


@pytest.mark.parametrize(("name", "value", "generated"), [("NFSD_V4", "y", False), ("NR_CPUS", "777", True)])
def test_conf_needs_exactly_the_changes_that_are_listed(workspace, kernel, tmp_path, name, value, generated):
    text = (kernel.root / "arch/x86/configs/x86_64_defconfig").read_text()
    if generated:
        kernel.conf("x86", "--olddefconfig", text)
        text = kernel.config.read_text()
    (tmp_path / "config").write_text(text)
    result = workspace.explain({name: value}, config=tmp_path / "config")
    changes = {change.name: change.value for change in result.changes}
    assert (result.arch, result.assumes) == ("x86", ()) and changes
    for left_out in (None, *changes):
        lines = format_settings(workspace.tree, {n: v for n, v in changes.items() if n != left_out})
        assert (kernel.conf("x86", "--olddefconfig", text + lines).get(name) == value) == (left_out is None)


def test_conf_accepts_samples(workspace, kernel):
    for sample in workspace.formula(["fs/nfs", "drivers/nvme"]).sample(2, seed=1).samples:
        lines = format_settings(workspace.tree, sample.settings | sample.context)
        written = kernel.conf("x86", "--olddefconfig", lines)
        assert {name: written.get(name, "n") for name in sample.settings} == sample.settings


def test_conf_obeys_what_is_implied(workspace, kernel):
    result = workspace.implied(["BTRFS_FS=y", "NET=n"])
    assert result.values["CRYPTO"] == ("y",) and result.values["NFS_FS"] == ("n",)
    assert result.reasons["BLOCK"].because == ("BTRFS_FS",)
    (kernel.root / "run" / "fixed").write_text("CONFIG_BTRFS_FS=y\n# CONFIG_NET is not set\n")
    written = kernel.conf("x86", "--allmodconfig", KCONFIG_ALLCONFIG="run/fixed")
    assert (written["BTRFS_FS"], written["NET"]) == ("y", "n")
    assert not [name for name, values in result.values.items() if written.get(name, "n") not in values]


def test_a_dead_option_is_explained(workspace):
    conflict = workspace.explain(["ARC_HAS_PAE40"]).conflict
    assert "MMU_V4, which is defined nowhere" in conflict.related[0].message and "ARC_MMU_V4" in conflict.help
