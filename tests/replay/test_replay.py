"""What kcslice says of real trees, held against each project's kind of evaluator.

The small trees are always replayed. `make replay` sets KCSLICE_REPLAY=all, which adds the others and tries harder.
"""

import os
from pathlib import Path

import pytest

from kcslice import Settings, Workspace
from tests.replay import verdicts
from tests.replay.projects import PROJECTS

IS_FULL = os.environ.get("KCSLICE_REPLAY") == "all"
SMALL = ("klipper", "opensbi", "busybox", "xen", "unikraft", "barebox", "esp-idf")
WITNESSES, CONFIGURATIONS = (30, 84) if IS_FULL else (8, 14)


@pytest.mark.parametrize("name", PROJECTS if IS_FULL else SMALL)
def test_no_error_is_false(name, project_of, evaluator_of, findings_of):
    project = project_of(name)
    findings = findings_of(project)
    verdict = verdicts.judge(project, evaluator_of(project), findings, WITNESSES, CONFIGURATIONS)
    print(
        f"\n{name}, by {project.evaluator}: {verdict.replayed - len(verdict.not_reproduced)} of {verdict.replayed}",
        f"witnesses reproduce; {len(verdict.alive)} of {verdict.dead} dead options were on in",
        f"{verdict.configurations} random configurations, and {verdict.reached:.0%} of all options",
    )
    assert [f["message"] for f in findings if f["rule"] in ("syntax-error", "dependency-loop")] == []
    assert verdict.not_reproduced == []
    assert verdict.alive == []
    assert verdict.replayed > 0 or name == "klipper"
    assert verdict.reached > 0.6 or not verdict.dead


@pytest.mark.parametrize("name", ["barebox", "xen", "klipper", "opensbi", "unikraft", *["zmk"] * IS_FULL])
def test_every_file_of_a_build_is_read(name, project_of, evaluator_of):
    project = project_of(name)
    workspace = Workspace(project.tree, Settings(base=project.flags()[-1]) if project.flags() else None)
    read = {Path(os.path.normpath(Path(workspace.root) / path)) for path in workspace.tree.texts}
    opened, unread = verdicts.unread(project, evaluator_of(project), read)
    print(f"\n{name}: builds open {len(opened)} files, of which {len(unread)} are not read")
    assert len(opened) > 10
    assert unread == set()


@pytest.mark.parametrize("name", ["xen", "opensbi"])
def test_false_claims_are_caught(name, project_of, evaluator_of, findings_of):
    project = project_of(name)
    true = verdicts.errors(findings_of(project), "unmet-dependency")[0]
    without_witness = true | {"trigger": true["trigger"] | {"settings": {}}}
    option = {"xen": "ARM_32", "opensbi": "FDT_SERIAL"}[name]
    alive = {"rule": "dead-option", "severity": "error", "symbol": option, "message": f"{option} can never be enabled"}
    verdict = verdicts.judge(project, evaluator_of(project), [true, without_witness, alive], 2, 12)
    assert (verdict.replayed, len(verdict.not_reproduced), verdict.alive) == (2, 1, [option])
