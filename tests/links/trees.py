"""Small trees that are laid out as Linux, barebox and U-Boot are."""

import shutil
import textwrap

from kcslice import Settings, Workspace
from kcslice.analysis.links.links import Links
from kcslice.builds.links.program import Program
from tests.conftest import PROJECT


def write(root, files):
    """A text that starts with `+` is added to the file, and None removes it."""
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            (root / path).unlink()
            continue
        earlier = (root / path).read_text() if text.startswith("+") else ""
        (root / path).write_text(earlier + textwrap.dedent(text.removeprefix("+")).strip("\n") + "\n")
    return root


def minikernel(folder, files=None):
    return write(shutil.copytree(PROJECT / "fixtures" / "minikernel", folder / "kernel"), files or {})


def links_of(root, arch=()):
    workspace = Workspace(root, Settings(arch=arch))
    program = Program.of(workspace.code(), workspace.tree.arch_names(workspace.focus))
    program.read()
    return Links(workspace.analysis, program)
