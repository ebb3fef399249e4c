"""A short part of the comparisons with make, `cpp` and `conf` that `make agreement` runs on all of Linux."""

import subprocess
from pathlib import Path

import pytest

from kcslice import Workspace
from kcslice.reading.conditions import is_certain
from tests.builds.agreement import configured, file_faults, sample_of_sources
from tests.builds.oracles import Lanes, LinuxMake, block_faults
from tests.builds.replay import places, replay
from tests.conftest import _prepared

PARTS = ("*Kconfig*", "*/scripts/*", "*Makefile*", "*Kbuild*", "*/Platform", "*/kernel/*", "*/net/ipv4/*")


@pytest.fixture(scope="module")
def part(linux):
    """All Makefiles of Linux with a part of its C; and its `conf`."""
    conf, archive = linux("6.12")[1], Path("/usr/src/linux-source-6.12.tar.xz")
    unpack = ["tar", "-xf", archive, "--wildcards", *PARTS]
    folder = _prepared(f"code-{archive.stat().st_size}", lambda to: subprocess.run(unpack, cwd=to, check=True))
    return Workspace(folder / "linux-source-6.12"), conf


def test_make_cpp_and_conf_agree(part):
    workspace, conf = part
    code = workspace.code()
    code.search(lambda: None)
    lanes = Lanes([configured(workspace.root, conf, "arm64", "--randconfig", seed=2)])
    faults, built = file_faults(code, lanes)
    assert faults == [] and built > 1000
    own = [path for path in code.snapshot.paths if path.startswith(("kernel/", "net/")) and path.endswith(".c")]
    assert sum(is_certain(code.compiled(path)) for path in own) > 0.97 * len(own) > 400
    assert [fault for source in sample_of_sources(code, 60) for fault in block_faults(source, lanes)] == []
    make = LinuxMake(workspace.root)
    assert [replay(workspace, code, conf, make, *place) for place in places(code, 1, 1, "net/")] == [True, True]
