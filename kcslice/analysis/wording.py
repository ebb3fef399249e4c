"""Facts of a proof, in Kconfig's words."""

from collections.abc import Iterable, Iterator, Sequence

from kcslice.analysis.findings import Related
from kcslice.encoding.proofs import Dead, Defined, Fact
from kcslice.reading.kconfig.expressions import MODULE, atoms, conjuncts, is_number, show
from kcslice.reading.kconfig.model import REVERSE, Entry, Property, is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import listing as listing


def title(entry: Entry) -> str:
    """Return what a message calls an entry."""
    if entry.name and not is_choice(entry.name):
        return entry.name
    return f'the {entry.kind} "{entry.prompt}"' if entry.prompt else f"this {entry.kind}"


def related(tree: Tree, where: Entry | Property, message: str, name: str = "") -> Related:
    entry = where if isinstance(where, Entry) else where.entry
    place = tree.place(entry.path, where.line, name or (entry.name if entry is where else ""))
    return Related(place.path, place.line, place.column, place.end_column, message)


def undefined_dependency(tree: Tree, proof: Iterable[Fact]) -> str:
    """Return an undefined name that by itself makes a dependency in a proof false, if there is one."""
    lines = (fact for fact in proof if isinstance(fact, Property) and fact.kind == "depends")
    return next((name for line in lines for name in undefined_names(tree, line) if name in conjuncts(line.value)), "")


def undefined_names(tree: Tree, line: Property) -> list[str]:
    if tree.open:
        return []
    return [
        n
        for n in dict.fromkeys(line.names)
        if n not in tree.definitions and n not in tree.doubtful and not is_number(n)
    ]


def prefix_advice(tree: Tree, name: str) -> str:
    """Return the advice for an undefined name whose option was defined with the prefix, or nothing."""
    prefix = tree.dialect.prefix
    entries = tree.definitions.get(prefix + name) if prefix else None
    return f"{entries[0].path}:{entries[0].line} defines it with the prefix, so drop {prefix} there" if entries else ""


def describe(tree: Tree, facts: Sequence[Fact], arches: int, subject: str = "") -> tuple[Related, ...]:
    """One sentence for each source line. The `subject` is called "it"."""
    return tuple(dict.fromkeys(line for _, line in sentences(tree, facts, arches, subject)))


def sentences(tree: Tree, facts: Sequence[Fact], arches: int, subject: str) -> Iterator[tuple[Fact, Related]]:
    cited = {about(fact) for fact in facts if isinstance(fact, Property)}
    for fact in facts:
        if isinstance(fact, Property):
            yield fact, related(tree, fact, _line(tree, fact, arches, subject))
        elif isinstance(fact, Entry) and tree.dialect.semantics.old_choices and not tree.types(fact.name):
            yield fact, related(tree, fact, f"{title(fact)} is off: it has no type, and takes none from inside an if")
        elif isinstance(fact, Entry):
            yield fact, related(tree, fact, f"exactly one visible member of {title(fact)} is y")
        else:
            entry = next(entry for entry in tree.definitions[fact.name] if entry.arches & arches)
            where = "" if arches == tree.everywhere else f" on {listing(tree.arch_names(arches))}"
            if isinstance(fact, Dead):
                yield fact, related(tree, entry, f"{fact.name} can never be enabled{where}")
            elif text := _definition(tree, fact, facts, arches, fact.name in cited):
                yield fact, related(tree, entry, f"{'it' if fact.name == subject else fact.name} {text}")


def about(line: Property) -> str:
    """The option whose value the line bears on."""
    return str(line.value) if line.kind in REVERSE else line.entry.name


def _definition(tree: Tree, fact: Defined, facts: Sequence[Fact], arches: int, cited: bool) -> str:
    name = fact.name
    lacks = [kind for kind in ("prompt", "default") if not tree.lines_of(name, kind, arches)]
    selectors = [line for line in tree.selectors.get(name, ()) if line.arches & arches]
    if "prompt" in lacks and all(line in facts for line in (*selectors, *tree.lines_of(name, "default", arches))):
        if not tree.is_boolean(name):
            return f"has no {' and no '.join(lacks)}"
        return f"has no {' and no '.join(lacks)}, and nothing {'else ' if selectors else ''}selects it"
    if "prompt" in lacks and "default" in lacks and tree.is_boolean(name) and not cited:
        names = list(dict.fromkeys(line.entry.name for line in selectors))
        who = listing(names, word="or") if len(names) < 3 else "a select"
        return f"has no prompt and no default, and only {who} turns it on"
    # That a selector exists where its `select` line does is needed by the proof, but not by the reader.
    cited = cited or any(isinstance(other, Property) and other.entry.name == name for other in facts)
    if not cited and tree.defined_on(name) & arches != arches and tree.defined_on(name).bit_count() <= 6:
        return f"is defined only on {listing(tree.arch_names(tree.defined_on(name)))}"
    if not cited and tree.type_of(name, arches) == "tristate" and not tree.modules:
        return "cannot be m, since no option enables modules"
    if cited or name in tree.choices or any(isinstance(f, Property) and not f.entry.name for f in facts):
        return ""
    return f"is {' or '.join(tree.types(name))}"


def _line(tree: Tree, line: Property, arches: int, subject: str) -> str:
    entry = line.entry
    who = "it" if entry.name and entry.name == subject else title(entry)
    value, condition = show(line.value), "" if line.condition == "y" else f" if {show(line.condition)}"
    if line.kind == "depends":
        text = f"this if block depends on {value}" if entry.kind == "if" else f"{who} depends on {value}"
    elif line.kind == "visible":
        text = f"{who} shows its prompts only if {value}"
    elif line.kind == "prompt":
        text = f"{who} has a prompt only{condition}"
    elif line.kind == "default":
        text = f"{who} defaults to {value}{condition}"
    elif line.kind == "range":
        text = f"{who} ranges from {value} to {show(line.high)}{condition}"
    elif line.kind in ("set", "set default"):
        text = f"{who} sets {'the default of ' * (line.kind != 'set')}{value} to {show(line.high)}{condition}"
    else:
        text = f"{who} {'selects' if line.kind == 'select' else 'implies'} {value}{condition}"
    if not tree.modules and MODULE in (*atoms(line.condition), *(atoms(line.value) if line.kind == "depends" else ())):
        return f"{text}, and no option enables modules"
    missing, where = undefined_names(tree, line), "defined nowhere"
    if not missing:
        missing = [
            name
            for name in dict.fromkeys(line.names)
            if name in tree.definitions and not tree.defined_on(name) & arches
        ]
        where = f"not defined on {listing(tree.arch_names(arches), word='or')}"
    if not missing and not tree.open:
        missing = [name for name in dict.fromkeys(line.names) if name in tree.definitions and not tree.types(name)]
        where = "without a type, and so always n"
    if missing == [value] and not condition:
        return f"{text}, which is {where}"
    return f"{text}; {listing(missing)} {'is' if len(missing) == 1 else 'are'} {where}" if missing else text
