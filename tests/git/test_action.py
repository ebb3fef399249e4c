"""The steps of `action.yml`, in clones such as `actions/checkout` makes."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.cli.repositories import GIT_SETTINGS, KILLING, TREE, Checkout, option
from tests.conftest import PROJECT

ACTION = yaml.safe_load((PROJECT / "action.yml").read_text(encoding="utf-8"))


@pytest.fixture
def origin(tmp_path):
    """The topic kills two options, and main has meanwhile mended an old fault."""
    origin = Checkout(tmp_path / "origin", TREE)
    origin.branches(topic={"core/Kconfig": KILLING})
    origin.git("switch", "topic")
    for _ in range(3):
        origin.commit({})
    origin.git("switch", "main")
    origin.commit({"drivers/Kconfig": option("DRIVER", "depends on BUS")})
    return origin


def job(origin, branch, event, base, inputs=None):
    """Runs the steps after the installation. Returns the status, the titles of the annotations, and the summary."""
    scratch = origin.folder.parent
    clone = origin.clone(scratch / "clone", "--depth=1", f"--branch={branch}")
    (scratch / "kcslice").symlink_to(sys.prefix)
    values = {f"inputs.{name}": about["default"] for name, about in ACTION["inputs"].items()} | (inputs or {})
    values |= {"github.event.before": base, "github.event.repository.default_branch": "main"}
    sha = origin.git("rev-parse", "merged" if event == "pull_request" else branch).stdout.strip()
    environment = os.environ | GIT_SETTINGS | {"RUNNER_TEMP": scratch, "GITHUB_EVENT_NAME": event, "GITHUB_SHA": sha}
    environment |= {"GITHUB_REF": f"refs/heads/{branch}", "GITHUB_OUTPUT": scratch / "output"}
    environment["GITHUB_STEP_SUMMARY"] = scratch / "summary"
    for step in ACTION["runs"]["steps"][2:]:
        own = {name: values[text.split()[-2]] for name, text in step["env"].items()}
        command = ["bash", "-eo", "pipefail", "-c", step["run"]]
        done = subprocess.run(command, cwd=clone.folder, env=environment | own, capture_output=True, text=True)
        assert done.stderr == ""
        values["steps.base.outputs.since"] = (scratch / "output").read_text().strip().removeprefix("since=")
    places = re.findall(r"^::\w+ file=([^,]+),line=(\d+)", done.stdout, re.MULTILINE)
    return done.returncode, [":".join(place) for place in places], (scratch / "summary").read_text()


@pytest.mark.parametrize(
    ("branch", "event", "base"),
    [
        ("merged", "pull_request", "main^"),
        ("topic", "pull_request", "main"),
        ("topic", "push", "topic~4"),
        ("topic", "push", None),
    ],
    ids=["the merge of a request", "the head of a request", "a push", "a new branch"],
)
def test_only_what_the_change_brings_is_reported(origin, branch, event, base):
    origin.git("switch", "-c", "merged")
    origin.git("merge", "--no-edit", "topic")
    base = origin.git("rev-parse", base).stdout.strip() if base else "0" * 40
    status, places, summary = job(origin, branch, event, base)
    assert (status, places) == (1, ["core/Kconfig:1", "drivers/Kconfig:1"])
    assert "1 new error, 1 new warning since" in summary


@pytest.mark.parametrize("since", ["main", "origin/main", "origin/main^", "v1", "HEAD~4", "FULL", "SHORT"])
def test_a_revision_that_is_named_is_fetched(origin, since):
    origin.git("tag", "-a", "-m", "Release", "v1", "main")
    fork = origin.git("rev-parse", "main^").stdout.strip()
    since = {"FULL": fork, "SHORT": fork[:10]}.get(since, since)
    status, places, _ = job(origin, "topic", "push", "", {"inputs.since": since})
    assert (status, places) == (1, ["core/Kconfig:1", "drivers/Kconfig:1"])


def test_the_whole_tree_with_sarif(origin, tmp_path):
    inputs = {"since": "", "fail-on": "never", "args": "--ignore dead-default\ndrivers", "sarif-file": "out.sarif"}
    status, places, _ = job(origin, "topic", "schedule", "", {f"inputs.{key}": text for key, text in inputs.items()})
    assert (status, places) == (0, ["drivers/Kconfig:1", "drivers/Kconfig:4"])
    assert len(json.loads((tmp_path / "clone/out.sarif").read_text())["runs"][0]["results"]) == 2


def test_actionlint_accepts_the_action_and_the_workflows_of_the_manual(tmp_path):
    if not shutil.which("actionlint"):
        pytest.skip("needs actionlint")
    page = (PROJECT / "docs/ci.md").read_text(encoding="utf-8")
    workflows = re.findall(r"```yaml\n(name: .*?)```", page, re.DOTALL)
    assert len(workflows) == 2
    workflows = [text.replace("OWNER/kcslice@COMMIT", "./action") for text in workflows]
    # It reads the inputs of an action, but its steps only as those of a workflow.
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    jobs = {"steps": {"runs-on": "ubuntu-latest", "steps": ACTION["runs"]["steps"]}}
    workflows.append(yaml.safe_dump({"on": {"workflow_call": {"inputs": inputs}}, "jobs": jobs}))
    files = {f".github/workflows/{number}.yml": text for number, text in enumerate(workflows)}
    Checkout(tmp_path, files | {"action/action.yml": (PROJECT / "action.yml").read_text(encoding="utf-8")})
    done = subprocess.run(["actionlint"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
