"""A test in U-Boot that asks for an option of another phase than the code that it guards."""

import re
from collections.abc import Iterator
from functools import partial

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.links.citing import place_of
from kcslice.analysis.links.gaps import Gaps
from kcslice.analysis.links.questions import required
from kcslice.analysis.links.units import Site, TranslationUnit
from kcslice.builds.links.definitions import in_pass
from kcslice.encoding.witnesses import Witness
from kcslice.reading.conditions import ALWAYS, Condition, any_of, both, is_on, negated, options_in
from kcslice.reading.symbols.model import DECLARATION
from kcslice.reading.symbols.preprocessing import names_in
from kcslice.rules.links._rule import LinkRule

_TEST = re.compile(r"\b(?:(CONFIG_IS_ENABLED)\s*\(\s*|IS_ENABLED\s*\(\s*CONFIG_)(\w+)")


def check(gaps: Gaps, path: str) -> Iterator[Claim]:
    links = gaps.links
    program, defined = links.program, links.tree.definitions
    is_judged = program.language.spelling.phases and path.endswith(".c") and program.exists(path)
    # The later stages are rarely built, and have few options of their own.
    mode = next((mode for mode in links.modes(path) if mode.phase == "SPL"), None) if is_judged else None
    text = program.text(path) if mode else ""
    tests = {(found[2], bool(found[1])): found for found in reversed(list(_TEST.finditer(text)))}
    tests = {key: found for key, found in tests.items() if key[0] in defined and (f"SPL_{key[0]}" in defined) != key[1]}
    if not mode or not tests:
        return
    unit = TranslationUnit(links.names, program.whole(path))
    words = (names_in(text) & program.definers.keys()) - program.offered(path)
    real = {word: in_pass(_is_real(gaps, unit, word), mode.condition) for word in sorted(words)}
    for (option, is_by_phase), written in sorted(tests.items()):
        tested, followed = (f"SPL_{option}", option) if is_by_phase else (option, f"SPL_{option}")
        for site in unit.sites({word for word, held in real.items() if followed in options_in(held)}):
            live = in_pass(any_of(site.roots.values()), mode.condition)
            has = real[site.use.name]
            wrong = gaps.in_context(
                mode, both(is_on(option), has) if is_by_phase else both(live, negated(is_on(followed)))
            )
            arches = gaps.arches_where(wrong) if tested in required(live) else 0
            if arches and (found := gaps.witness([wrong], arches)):
                line = text.count("\n", 0, written.start()) + 1
                details = partial(_details, gaps, path, line, option, is_by_phase, site, found[1])
                yield Claim(RULE.name, option, path, line, "", arches, details)
                break


def _is_real(gaps: Gaps, unit: TranslationUnit, name: str) -> Condition:
    """Return when a name is no stub, and has a definition."""
    supply = gaps.links.definitions.of(name)
    declared = any_of(each.condition for each in unit.scope.in_force(name, True) if each.symbol.kind == DECLARATION)
    return both(declared, supply.builtin) if supply else ALWAYS


def _details(gaps: Gaps, path: str, line: int, option: str, is_by_phase: bool, site: Site, witness: Witness) -> Details:
    by_phase, plain, name = f"CONFIG_IS_ENABLED({option})", f"IS_ENABLED(CONFIG_{option})", site.use.name
    if is_by_phase:
        message = f"{by_phase} never holds in SPL, which has no SPL_{option}, although {name} is built there"
    else:
        message = f"{plain} can hold in SPL without SPL_{option}, which {name} follows there"
    return Details(
        severity="warning",
        place=place_of(gaps.links, path, line, option if is_by_phase else f"CONFIG_{option}"),
        message=message,
        witness=witness,
        help=f"write {plain if is_by_phase else by_phase}",
        identifiers=(name,),
    )


RULE = LinkRule(
    name="phase-option",
    severity="warning",
    summary="A test in U-Boot that is of another phase than the code it guards",
    check=check,
    manual="""
In SPL, `CONFIG_IS_ENABLED(X)` asks for `SPL_X`. If there is no such option it never holds, although the function that
it guards may be built there under `X` itself. The other way round, `IS_ENABLED(CONFIG_X)` can hold in SPL while the
function is absent or a stub, since that follows `SPL_X`. A test that guards no such function is left alone.

```c wrong
if (IS_ENABLED(CONFIG_DM_REGULATOR))
	regulator_set_value(supply, 1800000);
```

```c right
if (CONFIG_IS_ENABLED(DM_REGULATOR))
	regulator_set_value(supply, 1800000);
```
""",
)
