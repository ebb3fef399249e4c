"""What can be told of a checkout and of those around it without running git."""

import os
from collections.abc import Iterator

_OF_ONE_REPOSITORY = (
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GITHEAD_",
)


def checkouts_around(folder: str) -> Iterator[str]:
    """The tops of the repositories that a folder is in, the innermost first."""
    while True:
        if os.path.lexists(os.path.join(folder, ".git")):
            yield folder
        if folder == os.path.dirname(folder):
            return
        folder = os.path.dirname(folder)


def checkout_of(folder: str) -> str:
    """The top of the repository that a folder is in, or else the folder itself."""
    return next(checkouts_around(folder), folder)


def may_be_sparse(folder: str) -> bool:
    return os.path.exists(os.path.join(_git_folder(checkout_of(folder)), "info", "sparse-checkout"))


def is_in_hook() -> bool:
    return any(map(os.environ.get, ("GIT_INDEX_FILE", "PRE_COMMIT")))


def is_for_another(top: str) -> bool:
    """Tell whether git's variables speak of another repository than this, as they do in a hook of one around it."""
    own = _git_folder(top)
    if not os.path.isdir(own):
        return False
    if named := os.environ.get("GIT_DIR"):
        if tree := os.environ.get("GIT_WORK_TREE"):
            return os.path.realpath(tree) != top and os.path.realpath(named) != own
        return _through_file(named) != own
    if index := os.environ.get("GIT_INDEX_FILE"):
        holder = os.path.realpath(os.path.join(top, os.path.dirname(index)))
        return holder != own and (os.path.isfile(holder) or os.path.isfile(os.path.join(holder, "HEAD")))
    return False


def environment_for(top: str) -> dict[str, str]:
    """Return the environment in which git, started at this top, works on this repository."""
    # A hook inherits how its caller wants paths matched, and `check-ignore` refuses to work with that.
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_PATHSPECS")}
    if is_for_another(top):
        return {name: value for name, value in environment.items() if not name.startswith(_OF_ONE_REPOSITORY)}
    for name in ("GIT_DIR", "GIT_WORK_TREE"):
        if environment.get(name):
            environment[name] = os.path.abspath(environment[name])
    return environment


def _git_folder(top: str) -> str:
    return _through_file(os.path.join(top, ".git"))


def _through_file(path: str) -> str:
    """In a submodule or a second worktree, `.git` is a file that names the folder."""
    if os.path.isfile(path):
        try:
            with open(path, "rb") as file:
                named = os.fsdecode(file.readline(4096)).removeprefix("gitdir:").strip()
            return os.path.realpath(os.path.join(os.path.dirname(path), named))
        except (OSError, ValueError):
            pass
    return os.path.realpath(path)
