"""What a change did to options and counts, as text and as JSON."""

import os
from collections import Counter
from collections.abc import Iterator
from typing import Any

from kcslice.analysis.wording import listing
from kcslice.compare.difference import Counts, Difference, Option
from kcslice.compare.shifts import Shift
from kcslice.ddnnf.digits import decimal_text
from kcslice.logic.budget import Unknown
from kcslice.output.counts import readable
from kcslice.output.results import path_from
from kcslice.output.text import paint
from kcslice.text import printable

FORMAT_VERSION = 1
_MOST_OPTIONS = 20
"""JSON has all."""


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
        "defconfigs": [
            {
                "path": shift.path,
                "arch": shift.arch or None,
                "gained": shift.gained,
                "lost": shift.lost,
                "changed": {name: {"before": was, "after": now} for name, (was, now) in shift.changed.items()},
            }
            for shift in difference.defconfigs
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
        lines.append(f"whether more options or any defconfigs are affected is unknown: {difference.unknown}")
    elif not lines:
        lines.append("no option was added or removed, and none died or came alive")
    if difference.defconfigs:
        lines.append(paint(f"defconfigs ({len({shift.path for shift in difference.defconfigs})}):", "bold", colour))
        lines += map(printable, _shifts(difference.defconfigs, root))
    if difference.subsystems:
        lines.append(paint("configurations:", "bold", colour))
        lines += [printable(f"  {c.path}{c.arch and ' on '}{c.arch}: {_change(c)}") for c in difference.subsystems]
    return "\n".join(lines) + "\n"


def _shifts(shifts: list[Shift], root: str) -> Iterator[str]:
    """Files that fare alike stand together."""
    alike: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for shift in shifts:
        effects = {
            "loses": [f"{name}={value}" for name, value in shift.lost.items()],
            "gains": [f"{name}={value}" for name, value in shift.gained.items()],
            "changes": [f"{name} from {was} to {now}" for name, (was, now) in shift.changed.items()],
        }
        texts = tuple(f"    {verb} {listing(items, _MOST_OPTIONS)}" for verb, items in effects.items() if items)
        alike.setdefault(texts, {}).setdefault(shift.path, []).append(shift.arch)
    builds = Counter(shift.path for shift in shifts)
    for texts, files in alike.items():
        for path, arches in files.items():
            where = f" on {listing(arches)}" if len(arches) < builds[path] else ""
            yield f"  {path_from(os.getcwd(), root, path)}{where}"
        yield from texts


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
