"""What a hover says. Each function gives paragraphs of Markdown."""

import posixpath
from collections.abc import Iterable, Mapping, Sequence

from kcslice_lsp.features.markdown import code, escape
from kcslice_lsp.features.view import DocumentView
from kcslice_lsp.questions import Card, Cursor, Want

from kcslice.analysis.findings import Related
from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumption, spelling
from kcslice.live.present_config import PresentConfig
from kcslice.queries.explain import Explanation
from kcslice.reading.kconfig.tree import Tree

_HELP_CHARACTERS = 320
_NAMES = 6
_REASONS = 4
_CHANGES = 10


def card(
    view: DocumentView, cursor: Cursor, project: Tree | None, focus: int, config: PresentConfig | None
) -> Card | None:
    word = view.word_at(cursor)
    tree = view.tree_defining(word.name) if word else None
    if word is None or tree is None:
        return None
    name = word.name
    usual = sum(1 << index for index, arch in enumerate(tree.arches) if arch == tree.dialect.default_arch)
    entries = sorted(
        tree.definitions[name],
        key=lambda e: (
            (e.path, e.line) != (view.path, word.place.line),
            not e.arches & focus,
            e.path != view.path,
            e.prompt is None,
            not e.arches & usual,
        ),
    )
    title, head = f"**{escape(name)}** {' or '.join(tree.types(name))}".rstrip(), []
    if prompt := next((entry.prompt for entry in entries if entry.prompt), None):
        title += f" · {escape(prompt)}"
    if text := next((tree.help_text(entry) for entry in entries if entry.help), ""):
        head.append(escape(shortened(text)))
    tail = []
    for kind, label in (("select", "Selected by"), ("imply", "Implied by")):
        if others := [
            line.entry.name for line in tree.selectors.get(name, ()) if line.kind == kind and line.entry.name
        ]:
            tail.append(f"**{label}** {_names(others)}")
    if len(tree.arches) > 1:
        tail.append(f"**Architectures** {escape(_architectures(tree, tree.defined_on(name)))}")
    countable = tree is project and tree.is_boolean(name) and entries[0].arches & focus
    present, is_off = [], False
    if config and tree is project and (values := config.values(tree)):
        value = values.get(name, "n" if tree.is_boolean(name) else None)
        is_off = value == "n"
        present = [f"**In {escape(config.name)}** {'not set' if value is None else code(spelling(value))}"]
    want = Want(entries[0].path, name, is_off) if countable else None
    return Card(view.range(word.written), title, head, present, tail, want)


def shortened(help_text: str) -> str:
    """The first paragraph, or the start of it."""
    text = " ".join(help_text.partition("\n\n")[0].split())
    return text if len(text) <= _HELP_CHARACTERS else text[:_HELP_CHARACTERS].rsplit(" ", 1)[0] + " …"


def _architectures(tree: Tree, arches: int) -> str:
    having, lacking = tree.arch_names(arches), tree.arch_names(tree.everywhere & ~arches)
    if not lacking:
        return "all"
    return f"all but {listing(lacking, _NAMES)}" if len(lacking) < len(having) else listing(having, _NAMES)


def _names(names: Iterable[str]) -> str:
    return listing(map(code, dict.fromkeys(names)), _NAMES)


def consequences(forced: Mapping[str, Sequence[str]], together: Sequence[str]) -> list[str]:
    """`forced` has the values that are left to other options while this one is on."""
    implied: list[str] = []
    excluded: list[str] = []
    for name, left in forced.items():
        if len(left) == 1:
            (excluded if left[0] == "n" else implied).append(name if left[0] == "n" else str(Assumption(name, left[0])))
        elif set(left) == {"m", "y"}:
            implied.append(name)
        elif set(left) < {"n", "m", "y"}:
            excluded.append(f"{name}={'m' if 'y' in left else 'y'}")
    groups = (("Implies", implied), ("Excludes", excluded), ("Atomic set with", together))
    return [f"**{label}** {_names(names)}" for label, names in groups if names]


def built(paths: Sequence[str], folder: str) -> list[str]:
    """List what an option builds. Paths in its own folder come first, and are named from there."""
    inside = posixpath.join(folder, "")
    ordered = sorted(paths, key=lambda path: (not path.startswith(inside), path))
    return [f"**Builds** {_names(path.removeprefix(inside) or path for path in ordered)}"] if paths else []


def advice(way: Explanation) -> str:
    if way.conflict:
        return f"**It cannot be turned on there**{_reasons(way.conflict.related)}"
    if not way.changes:
        return "**To turn it on** configure again: the tree now gives it a value"
    changes = listing((code(str(Assumption(change.name, change.value))) for change in way.changes), _CHANGES)
    provided = f", provided that {escape(listing(way.assumes, 2))}" if way.assumes else ""
    return f"**To turn it on** set {changes}{provided}"


def death(arches: Sequence[str], reasons: Sequence[Related]) -> str:
    """`arches` is empty for an option that is dead wherever it is defined."""
    where = f" on {escape(listing(arches, word='or'))}" if arches else ""
    return f"**It can never be enabled{where}**{_reasons(reasons)}"


def _reasons(reasons: Sequence[Related]) -> str:
    shown = [escape(reason.message) for reason in reasons[:_REASONS]]
    shown += [f"and {len(reasons) - _REASONS} more"] if len(reasons) > _REASONS else []
    return f": {'; '.join(shown)}" if shown else ""
