"""The values of options, as literals of a circuit."""

from kcslice.encoding.comparison import Case
from kcslice.logic.circuit import FALSE, TRUE

Tri = tuple[int, int]
"""Two wires: at least m, and y. The second implies the first."""
Cases = dict[Case, int]
"""For each value that something can have, when it has it. The literals exclude each other."""

NO, MOD, YES = (FALSE, FALSE), (TRUE, FALSE), (TRUE, TRUE)
CONSTANTS = {"n": NO, "m": MOD, "y": YES}


class Value:
    __slots__ = ("cases", "changeable", "members", "tri", "visible")

    def __init__(
        self,
        tri: Tri = NO,
        visible: Tri = NO,
        changeable: int = FALSE,
        cases: Cases | None = None,
        members: dict[str, tuple[Tri, int, int]] | None = None,
    ) -> None:
        self.tri = tri
        self.visible = visible
        """How high a prompt lets the user go."""
        self.changeable = changeable
        """That the user has more than one value to pick from."""
        self.cases = cases
        """Of an int, hex or string, on the architectures where it is one."""
        self.members = members
        """Of a choice: each member's visibility, that it is the chosen one, and that the user can change it."""
