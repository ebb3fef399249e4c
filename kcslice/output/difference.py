"""What a change did to options and counts, as text and as JSON."""

import os
from typing import Any

from kcslice.compare.difference import Counts, Difference, Option
from kcslice.ddnnf.digits import decimal_text
from kcslice.logic.budget import Unknown
from kcslice.output.counts import readable
from kcslice.output.results import path_from
from kcslice.output.text import paint
from kcslice.text import printable

FORMAT_VERSION = 1


def _lists(difference: Difference) -> dict[str, list[Option]]:
    return {
        "added": difference.added,
        "removed": difference.removed,
        "newly_dead": difference.newly_dead,
        "newly_alive": difference.newly_alive,
    }


def document(difference: Difference, before: str, after: str | None) -> dict[str, Any]:
    lists = _lists(difference)
    return {
        "version": FORMAT_VERSION,
        "before": before,
        "after": after,
        **{key: [option.name for option in options] for key, options in lists.items()},
        "places": {o.name: {"path": o.path, "line": o.line} for options in lists.values() for o in options},
        "subsystems": [
            {
                "path": counts.path,
                "arch": counts.arch or None,
                "before": _exact(counts.before),
                "after": _exact(counts.after),
            }
            for counts in difference.subsystems
        ],
        "notes": difference.notes,
        "unknown": why_unknown(difference) or None,
    }


def why_unknown(difference: Difference) -> str:
    counts = (count for counts in difference.subsystems for count in (counts.before, counts.after))
    return difference.unknown or next((count.reason for count in counts if isinstance(count, Unknown)), "")


def render(difference: Difference, root: str, colour: bool) -> str:
    lines = []
    for key, options in _lists(difference).items():
        if options:
            lines.append(paint(f"{key.replace('_', ' ')} ({len(options)}):", "bold", colour))
            lines += [printable(f"  {path_from(os.getcwd(), root, o.path)}:{o.line}: {o.name}") for o in options]
    if difference.unknown:
        lines.append(f"whether more options died or came alive is unknown: {difference.unknown}")
    elif not lines:
        lines.append("no option was added or removed, and none died or came alive")
    if difference.subsystems:
        lines.append(paint("configurations:", "bold", colour))
        lines += [printable(f"  {c.path}{c.arch and ' on '}{c.arch}: {_change(c)}") for c in difference.subsystems]
    return "\n".join(lines) + "\n"


def _exact(count: int | Unknown | None) -> str | None:
    return None if count is None else "unknown" if isinstance(count, Unknown) else decimal_text(count)


def _change(counts: Counts) -> str:
    before, after = counts.before, counts.after
    old, new = (readable(c) if isinstance(c, int) else "unknown" if c else "no options" for c in (before, after))
    if isinstance(before, int) and isinstance(after, int):
        if before == after:
            return f"{old}, unchanged"
        # Rounded counts can look alike.
        return f"{old} -> {new}" + (f" (slightly {'more' if after > before else 'fewer'})" if old == new else "")
    reason = next((count.reason for count in (before, after) if isinstance(count, Unknown)), "")
    return f"{old} -> {new}" + (f" ({reason})" if reason else "")
