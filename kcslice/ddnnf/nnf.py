"""The `.nnf` format of the d4 compiler, which ddnnife reads too.

A line declares a node (`o`, `a`, `t` or `f`, then its number) or an edge (parent, child, then the literals that
hold along it). Node 1 is the root. The format has no header, no comments and no projection: a reader takes the
variables to be 1 to n. So `circuit.variables[i]` is written as `i + 1`, and the root mentions every variable.
"""

from kcslice.ddnnf.circuit import Ddnnf


def format_nnf(circuit: Ddnnf) -> str:
    """The text of a circuit, with its projected variables renumbered from 1 in ascending order."""
    if not circuit.satisfiable:
        return "f 1 0\n"
    word = {sign * old: f"{sign * new} " for new, old in enumerate(circuit.variables, 1) for sign in (1, -1)}
    declarations: list[str] = []
    edges: list[str] = []

    def declare(kind: str) -> int:
        declarations.append(f"{kind} {len(declarations) + 1} 0\n")
        return len(declarations)

    def connect(parent: int, child: int, literals: tuple[int, ...] = ()) -> None:
        edges.append(f"{parent} {child} {''.join(map(word.__getitem__, literals))}0\n")

    root, true = declare("a"), declare("t")
    numbers: list[int] = []
    mentioned: set[int] = set()
    for node in circuit.nodes:
        numbers.append(declare("o"))
        for literals, children in node:
            mentioned.update(literals)
            if len(children) > 1:
                target = declare("a")
                for child in children:
                    connect(target, numbers[child])
            else:
                target = numbers[children[0]] if children else true
            connect(numbers[-1], target, literals)
    connect(root, numbers[-1])
    for variable in circuit.variables:
        if variable not in mentioned and -variable not in mentioned:
            either = declare("o")
            connect(either, true, (variable,))
            connect(either, true, (-variable,))
            connect(root, either)
    return "".join(declarations + edges)
