"""The whole report as the summary of a GitHub job, since a step shows only a few of its annotations."""

import os
import re
from bisect import bisect_right
from functools import cache, partial
from itertools import accumulate

from kcslice.git.repository import project_of
from kcslice.output.progress import note
from kcslice.output.results import Results, path_from
from kcslice.output.text import explanation, summary
from kcslice.text import printable

_MOST_BYTES = 1 << 20
"""GitHub drops a larger summary altogether."""
_SPARE_BYTES = 1000


def append(results: Results) -> None:
    """Does nothing outside a job. A failure costs only the summary."""
    if path := os.environ.get("GITHUB_STEP_SUMMARY"):
        try:
            with open(path, "ab") as file:
                file.write(_markdown(results, _MOST_BYTES - os.fstat(file.fileno()).st_size).encode())
        except OSError as error:
            note(f"{path}: the job's summary is not written: {str(error.strerror).lower()}")


def _markdown(results: Results, room: int) -> str:
    name = cache(partial(path_from, project_of(results.root), results.root))
    head = "\n### kcslice\n\n" + _block([summary(results), *(f"note: {message}" for message in results.notes)])
    headlines, lines = [], []
    for finding, witness in results.shown():
        place = f"{name(finding.path)}:{finding.line}:{finding.column}"
        headlines.append(f"{place}: {finding.severity}: {finding.message} [{finding.rule}]")
        lines += [headlines[-1], *(f"  {line}" for line in explanation(finding, results.arches, name, witness))]
    whole = head + _block(lines)
    if len(whole.encode()) <= room:
        return whole
    sizes = accumulate(len(printable(line).encode()) + 1 for line in headlines)
    kept = bisect_right(list(sizes), room - len(head.encode()) - _SPARE_BYTES)
    which = "the findings" if kept == len(headlines) else f"the first {kept} findings"
    head += f"There is room only for {which}, without reasons. The step's log has all.\n\n"
    return head + _block(headlines[:kept])


def _block(lines: list[str]) -> str:
    """The fence is longer than any line that could close it, so a tree's text is never read as Markdown."""
    text = "".join(f"{printable(line)}\n" for line in lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall(r"^ *(`+) *$", text, re.MULTILINE))])
    return f"{fence}text\n{text}{fence}\n\n" if lines else ""
