"""What a hover says. Each function gives paragraphs of Markdown."""

from collections.abc import Iterable, Mapping, Sequence

from kcslice_lsp.markdown import code, escape
from kcslice_lsp.messages import Card, Want
from kcslice_lsp.view import View

from kcslice.analysis.findings import Related
from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumption
from kcslice.live.subsystems import Subsystem
from kcslice.output.counts import percent
from kcslice.reading.kconfig.tree import Tree

_HELP_CHARACTERS = 320
_NAMES = 6
_REASONS = 4


def card(view: View, line: int, character: int, project: Tree | None, focus: int) -> Card | None:
    word = view.word_at(line, character)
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
    head = [f"**{escape(name)}** {' or '.join(tree.types(name))}".rstrip()]
    if prompt := next((entry.prompt for entry in entries if entry.prompt), None):
        head[0] += f" · {escape(prompt)}"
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
    return Card(view.range(word.place), head, tail, Want(entries[0].path, name) if countable else None)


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


def share(subsystem: Subsystem, name: str) -> str:
    """Plain text."""
    values = (value for value in "nmy" if value == "n" or value in subsystem.compiled.variables[name])
    return " · ".join(f"{value} {percent(subsystem.shares[name][value], subsystem.count)}" for value in values)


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


def death(arches: Sequence[str], reasons: Sequence[Related]) -> str:
    """`arches` is empty for an option that is dead wherever it is defined."""
    where = f" on {escape(listing(arches, word='or'))}" if arches else ""
    shown = [escape(reason.message) for reason in reasons[:_REASONS]]
    shown += [f"and {len(reasons) - _REASONS} more"] if len(reasons) > _REASONS else []
    return f"**It can never be enabled{where}**{': ' if shown else ''}{'; '.join(shown)}"
