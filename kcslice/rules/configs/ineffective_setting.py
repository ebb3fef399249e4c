"""The lines of a `.config`, defconfig or fragment that will not take effect."""

import posixpath
from collections.abc import Iterable, Iterator

from kcslice.analysis.configs.causes import place_of, where_is
from kcslice.analysis.configs.loss_finder import Loss, LossFinder, LossKind
from kcslice.analysis.configs.merged import RequestedValue
from kcslice.analysis.findings import Finding, Fix, Related
from kcslice.analysis.wording import listing, prefix_advice, related
from kcslice.encoding.assumptions import spelling
from kcslice.reading.config.layers import LayerRole
from kcslice.reading.config.values import bare_value, format_settings, value_of, why_refused
from kcslice.reading.kconfig.tree import Tree
from kcslice.rules.configs._rule import ConfigRule, RuleInputs

_REMOVE = "remove the line"


def check(evidence: RuleInputs) -> Iterator[Finding]:
    """One finding for a line, however many builds lose it."""
    by_line: dict[tuple[str, int], list[Loss]] = {}
    for loss in evidence.losses:
        by_line.setdefault((loss.asked.line.path, loss.asked.line.number), []).append(loss)
    for losses in by_line.values():
        losses.sort(
            key=lambda loss: (
                loss.is_hint,
                loss.asked.role is not LayerRole.OWN,
                not loss.missing,
                not loss.cause.text,
            )
        )
        yield _finding(evidence.finder, [loss for loss in losses if loss.is_hint == losses[0].is_hint])


def _finding(finder: LossFinder, losses: list[Loss]) -> Finding:
    loss, tree = losses[0], finder.tree
    asked, line, cause = loss.asked, loss.asked.line, loss.cause
    said, context = _said(tree, asked), _context(losses)
    text, places, advice, fix, headline = cause.text, cause.related, _REMOVE, _removal(asked), ""
    verdict = f"will not take effect{context}"
    if loss.kind is LossKind.OVERRIDDEN and cause.rival:
        text, places = f"{where_is(cause.rival, asked)} sets it again", (place_of(cause.rival, "this line counts"),)
    elif loss.kind is LossKind.REFUSED:
        text, advice, fix = _refusal(tree, asked)
    elif loss.kind is LossKind.UNDEFINED:
        text, places, advice, fix = _absence(finder, loss)
    elif loss.kind is LossKind.FOREIGN:
        verdict, text, advice, fix = "is not judged", "only an absent file can define it", "", None
        headline = f"{line.path} sets options that only absent files can define"
    elif loss.kind is LossKind.NEEDS_TOOLCHAIN:
        verdict, advice, fix = f"is lost{context} with some toolchains", "", None
    elif loss.kind is LossKind.NEEDS_ABSENT:
        verdict, advice, fix = f"is lost{context} unless an absent file selects what it needs", "", None
    elif loss.kind is LossKind.NEEDS_BASE and loss.missing:
        needs = "more, such as " * loss.missing.has_rivals + _lines(tree, loss.missing.lines)
        verdict, text = f"is lost unless the starting file sets {needs}", ""
        advice, fix = f"{_advice(tree, loss)}, or name the starting file with --config", _addition(tree, loss)
    elif loss.kind is LossKind.NEEDS_BASE:
        verdict, advice, fix = "is lost on the defaults", "name the starting file with --config", None
    elif asked.role is not LayerRole.OWN:
        # Other builds may need the line.
        advice, fix = _advice(tree, loss) if loss.missing else "", None
    elif loss.missing:
        advice, fix = f"{_advice(tree, loss)}, or {_REMOVE}", _addition(tree, loss) or fix
    elif cause.advice:
        advice = f"{cause.advice}, or {_REMOVE}"
    is_misdefined = loss.kind is LossKind.UNDEFINED and prefix_advice(tree, asked.name)
    if loss.is_for_some_targets:
        advice, fix = "", None
    if cause.state and loss.kind is not LossKind.NEEDS_ABSENT:
        how = {LossKind.NEEDS_BASE: " on the defaults", LossKind.NEEDS_TOOLCHAIN: " with some toolchains"}.get(
            loss.kind, ""
        )
        headline = f"{line.path} loses lines{context}{how} because {cause.state}"
    arches = 0
    for other in losses:
        arches |= other.config.build.arches if other.kind is not LossKind.NEEDS_BASE else 0
        arches |= other.config.build.arch
    return Finding(
        RULE.name,
        "hint" if loss.is_hint else "warning",
        line.name,
        line.path,
        line.number,
        line.column,
        line.end_column,
        f"{said} {verdict}" + (f": {text}" if text else ""),
        arches=tree.arch_names(arches),
        related=places,
        subject=posixpath.basename(line.path),
        help=advice,
        fix=fix,
        cause=tree.dialect.prefix + asked.name if is_misdefined else cause.root,
        cause_rule="odd-entry" if is_misdefined else "",
        headline=headline,
    )


def _said(tree: Tree, asked: RequestedValue) -> str:
    line = asked.line
    text = (
        "n"
        if line.text is None
        else line.text.strip()
        if asked.value is None or asked.rename
        else spelling(asked.value)
    )
    return f"{tree.dialect.prefix}{line.name}={text}"


def _context(losses: list[Loss]) -> str:
    """The builds that lose the line, where its place does not tell."""
    asked, build = losses[0].asked, losses[0].config.build
    if losses[0].is_for_some_targets:
        return " on some targets"
    if losses[0].kind in (LossKind.OVERRIDDEN, LossKind.REFUSED, LossKind.UNDEFINED):
        return ""
    if asked.role is not LayerRole.OWN:
        paths = listing(dict.fromkeys(loss.config.build.path for loss in losses), 3)
        return f" in {paths}" if asked.role is LayerRole.INCLUDED else f" with {paths}"
    return f" on {build.board}" if build.board and not asked.line.path.endswith("_defconfig") else ""


def _lines(tree: Tree, lines: Iterable[tuple[str, str]]) -> str:
    return listing((f"{tree.dialect.prefix}{name}={value}" for name, value in lines), 99)


def _replaced(loss: Loss, name: str) -> RequestedValue | None:
    other = loss.config.last.get(name)
    return other if other and other.role is LayerRole.OWN else None


def _advice(tree: Tree, loss: Loss) -> str:
    assert loss.missing
    new = [line for line in loss.missing.lines if not _replaced(loss, line[0])]
    where = "" if loss.asked.role is LayerRole.OWN else f" to {loss.config.build.path}"
    steps = [f"add {_lines(tree, new)}{where}"] * bool(new)
    for line in loss.missing.lines:
        if other := _replaced(loss, line[0]):
            steps.append(f"change {where_is(other, loss.asked)} to {_lines(tree, [line])}")
    needs = "toolchain or devicetree" if tree.dialect.has_devicetree else "toolchain"
    return " and ".join(steps) + ("" if loss.missing.is_certain else f" (the {needs} must allow it too)")


def _removal(asked: RequestedValue) -> Fix | None:
    return Fix("Remove this line", asked.line.number, 1, asked.line.number + 1, 1, "")


def _addition(tree: Tree, loss: Loss) -> Fix | None:
    """Return the fix that adds the missing lines, but only where their place cannot matter."""
    assert loss.missing
    names, number = [name for name, _ in loss.missing.lines], loss.asked.line.number
    if loss.asked.role is not LayerRole.OWN or any(name in loss.config.last or name in tree.choices for name in names):
        return None
    return Fix(
        f"Add {_lines(tree, loss.missing.lines)}", number, 1, number, 1, format_settings(tree, dict(loss.missing.lines))
    )


def _refusal(tree: Tree, asked: RequestedValue) -> tuple[str, str, Fix | None]:
    line, written = asked.line, asked.line.text or ""
    bare, text = bare_value(written, asked.kind), why_refused(asked.name, written, asked.kind)
    plain = bare.strip("\"'")
    guesses = [bare, f'"{plain}"'] if asked.kind == "string" else [bare, plain, plain.lower(), plain.lstrip("0")]
    guesses += [{"1": "y", "0": "n", "true": "y", "false": "n", "m": "y"}.get(plain.lower(), "")]
    meant = next((guess for guess in guesses if plain and value_of(guess, asked.kind, False) is not None), None)
    if meant is None:
        return text, "", _removal(asked)
    mended, end = f"{tree.dialect.prefix}{line.name}={meant}", len(asked.file.texts[line.number - 1]) + 1
    return text, f"write {mended}", Fix(f"Change to {mended}", line.number, 1, line.number, end, mended)


def _absence(finder: LossFinder, loss: Loss) -> tuple[str, tuple[Related, ...], str, Fix | None]:
    tree, asked, line = finder.tree, loss.asked, loss.asked.line
    if elsewhere := tree.arch_names(tree.defined_on(asked.name)):
        place = related(tree, tree.definitions[asked.name][0], "defined here")
        return f"it is defined only on {listing(elsewhere)}", (place,), _REMOVE, _removal(asked)
    text = "no file that was read defines it" if tree.open else "it is defined nowhere"
    if advice := prefix_advice(tree, asked.name):
        return text, (), advice, None
    near = finder.successor(loss)
    if not near:
        return text, (), _REMOVE, _removal(asked)
    fix = Fix(f"Change to {near}", line.number, line.end_column - len(line.name), line.number, line.end_column, near)
    return text, (), f"did you mean {near}?", fix


RULE = ConfigRule(
    name="ineffective-setting",
    severity="warning",
    milder="hint if the toolchain or the starting file decides",
    summary="A line of a configuration file that will not take effect",
    check=check,
    manual="""
The project's tool drops or changes this line without a word. The finding gives the cause: the option is gone or has no
prompt, a dependency is off, a `select` overrides it, the value is out of range or of another type, or a later line or
another member of its choice wins. Where more lines would save it, the help names them.

```
CONFIG_SENSOR_GYRO=y
```

Here `SENSOR_GYRO` depends on `SPI`, which no line turns on. [Configuration files](configurations.md) says which files
are merged first, and when a finding is only a hint.
""",
)
