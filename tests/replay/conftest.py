import json
import shutil
import subprocess
import sys

import pytest

from tests.conftest import _prepared
from tests.replay import library
from tests.replay.conf import Conf
from tests.replay.projects import PROJECTS

ESPRESSIF = "esp-idf-kconfig==3.14.0"


@pytest.fixture
def project_of(shared_tree, tmp_path):
    def prepare(name):
        base = [shared_tree("zephyr")] if name == "zmk" else []
        return PROJECTS[name](shared_tree(name), tmp_path / name, *base)

    return prepare


@pytest.fixture
def evaluator_of(linux):
    def install(folder):
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder, ESPRESSIF]
        subprocess.run(pip, check=True)

    def choose(project):
        match project.evaluator:
            case "conf 6.1":
                return Conf(linux("6.1")[1])
            case "kconfig-conf":
                return Conf(shutil.which("kconfig-conf") or pytest.skip("needs Debian's kconfig-frontends"))
            case "esp-idf-kconfig":
                return library.espressif(_prepared(ESPRESSIF, install))
        return library.Library()

    return choose


@pytest.fixture
def findings_of():
    def check(project):
        rules = "unmet-dependency,dead-option,syntax-error,dependency-loop"
        command = [sys.executable, "-m", "kcslice", "check", "--select", rules, "--format", "json", *project.flags()]
        done = subprocess.run(command, cwd=project.tree, capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr
        return json.loads(done.stdout)["findings"]

    return check
