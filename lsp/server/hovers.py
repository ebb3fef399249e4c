"""Joins the parts of a hover that the two workers make."""

import asyncio
import contextlib

from kcslice_lsp.features.markdown import escape
from kcslice_lsp.questions import Card
from kcslice_lsp.server.project import Project

_COUNT_SECONDS = 2.0
"""How long a hover waits for a count, and for the reason that an option is dead."""
_REST_SECONDS = 0.03
_ADVICE_SECONDS = 0.3


async def paragraphs(project: Project, card: Card) -> list[str]:
    """With those of the background worker, as far as it has come after a moment."""
    want = card.want
    if want is None:
        return [card.title, *card.head, *card.present, *card.tail]
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_COUNT_SECONDS):
            await project.wait_for(want, lambda: want.path in project.counted)
        seems_dead = want.path in project.counted and want.name in project.counted[want.path].never
        rest = _ADVICE_SECONDS if want.with_advice and want.name not in project.advice else _REST_SECONDS
        async with asyncio.timeout(_COUNT_SECONDS if seems_dead else rest):
            await project.wait_for(want, lambda: project.is_complete(want))
    counted, studied = project.counted.get(want.path), project.studied.get(want)
    count = counted.title if counted else "Its count is pending."
    if studied and studied.death:
        return [card.title, studied.death, *card.head, *([escape(count)] if counted else ()), *card.tail]
    if counted and want.name in counted.shares and want.name not in counted.never:
        count += f": {counted.shares[want.name]}"
    lines = list(studied.lines) if studied else []
    if counted and not project.is_studied(want):
        lines.append(f"What {'else ' if lines else ''}it implies is pending.")
    advice = [project.advice.get(want.name, "What would turn it on is pending.")] if want.with_advice else []
    return [card.title, *card.head, *card.present, *filter(None, advice), escape(count), *lines, *card.tail]
