"""Decides which revisions `--staged` and `--since` compare."""

import os
from dataclasses import dataclass, replace
from itertools import pairwise

from kcslice.errors import KcsliceError
from kcslice.git.checkouts import checkout_of, checkouts_around, is_for_another, is_in_hook
from kcslice.git.repository import SUBMODULE, Repository, no_fork
from kcslice.git.revisions import Revision, working_tree


@dataclass(frozen=True)
class Span:
    parents: list[Revision]
    """A finding is new if none of them has it."""
    after: Revision
    doubt: str = ""
    """Why a finding that seems new may be old."""
    is_named_exactly: bool = False
    """Whether the parent was given by its full hash, as CI gives a fork that it knows."""


def span_of(repository: Repository, since: str | None, staged: bool) -> Span:
    """Seen from a repository around this one, the change is the move of the submodule from one commit to another."""
    tops = _down_from_caller(repository.top)
    if len(tops) > 1 and not (since and repository.find(since)):
        with Repository(tops[0]) as outer:
            span = _own_span(outer, since, staged)
            old = [_submodule_commit(parent, tops) for parent in span.parents]
            new = _submodule_commit(span.after, tops) if staged else None
        if any(old) if since else (is_in_hook() or new != old[0]):
            parents = [_at(repository, c, parent.label) for c, parent in zip(old, span.parents, strict=True)]
            if new is None:
                return replace(span, parents=parents, after=working_tree(repository))
            if not new or new in old:
                return replace(span, parents=parents, after=parents[0])
            return replace(span, parents=parents, after=_at(repository, new, span.after.label))
    return _own_span(repository, since, staged)


def _own_span(repository: Repository, since: str | None, staged: bool) -> Span:
    # `pre-commit run --from-ref`, and pre-commit before a push, mean two commits in place of HEAD and the index.
    first, last = (os.environ.get(f"PRE_COMMIT_{end}_REF") for end in ("FROM", "TO"))
    if since is None and first and last:
        tip = repository.commit(last)
        return _from_fork(repository, first, tip, Revision(last, repository.listing(tip)), staged=False)
    head = repository.head()
    if since is not None:
        return _from_fork(repository, since, head, working_tree(repository), staged)
    others = repository.merging()
    names = ["MERGE_HEAD"] if len(others) == 1 else [commit[:12] for commit in others]
    parents = [Revision(name, repository.listing(c)) for name, c in zip(["HEAD", *names], [head, *others], strict=True)]
    return Span(parents, _index(repository, head))


def _from_fork(repository: Repository, name: str, tip: str, after: Revision, staged: bool) -> Span:
    """What a branch has mended since the tip forked from it would look new, so the fork is taken in its place."""
    named = repository.commit(name)
    fork = repository.merge_base(named, tip)
    base = fork or named
    label = name if base == named else f"the fork from {name} ({base[:12]})"
    doubt = no_fork(name) if tip and not fork and repository.is_shallow() else ""
    after = _index(repository, base) if staged else after
    return Span([Revision(label, repository.listing(base))], after, doubt, name == named)


def _index(repository: Repository, commit: str) -> Revision:
    return Revision("the index", repository.listing(commit, staged=True))


def _down_from_caller(top: str) -> list[str]:
    """The checkouts from the one that kcslice was called for down to this one."""
    tops = list(checkouts_around(top))
    here = checkout_of(os.path.realpath("."))
    for index in range(tops.index(here) if here in tops else 0, len(tops)):
        if not is_for_another(tops[index]):
            return tops[index::-1]
    return [top]


def _submodule_commit(revision: Revision, tops: list[str]) -> str:
    """The commit of the last checkout that a revision of the first records; empty if it records none."""
    commit = ""
    for outer, inner in pairwise(tops):
        if commit:
            with Repository(outer) as middle:
                revision = _at(middle, commit, revision.label)
        item = revision.item(os.path.relpath(inner, outer).replace(os.sep, "/"))
        if not item.startswith(SUBMODULE):
            return ""
        commit = item.split()[1]
    return commit


def _at(repository: Repository, commit: str, label: str) -> Revision:
    if commit and not repository.find(commit):
        raise KcsliceError(
            f"{repository.top}: {label} has this submodule at a commit that was not fetched; "
            f"run `git fetch origin {commit}` in it"
        )
    return Revision(label, repository.listing(commit))
