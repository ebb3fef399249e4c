"""How much code dies with a dead option."""

from dataclasses import replace

from kcslice.analysis.findings import Finding, Related
from kcslice.analysis.wording import listing
from kcslice.files import Files
from kcslice.reading.kconfig.tree import Tree


def with_losses(files: Files, findings: list[Finding]) -> list[Finding]:
    """Return the findings, with that of each dead option saying how much code dies with it."""
    lost: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.rule in ("dead-file", "dead-block") and finding.cause and not finding.cause_rule:
            lost.setdefault(finding.cause, []).append(finding)

    def amended(finding: Finding) -> Finding:
        paths = [each.file for each in lost[finding.symbol] if each.file]
        lines = sum(len(files.text_or_empty(path).splitlines()) for path in paths)
        blocks = len(lost[finding.symbol]) - len(paths)
        parts = [f"{_counted(len(paths), 'file')} of {_counted(lines, 'line')}"] * bool(paths)
        parts += [_counted(blocks, "block") + " of code"] * bool(blocks)
        verb = "dies" if len(lost[finding.symbol]) == 1 else "die"
        return replace(finding, message=f"{finding.message}; {listing(parts)} {verb} with it")

    return [amended(f) if f.rule == "dead-option" and f.symbol in lost else f for f in findings]


def joined_to_new_options(findings: list[Finding], before: Tree | None, after: Tree) -> list[Finding]:
    """Return a change's new findings, with one for each option that it adds before anything selects it.

    The warnings that follow from such an option become lines of its finding, since one `select` mends them all.
    """
    followers: dict[str, list[Finding]] = {
        finding.symbol: []
        for finding in findings
        if (finding.rule, finding.severity, finding.cause) == ("dead-option", "warning", "")
        and not (before and finding.symbol in before.definitions)
        and not after.selectors.get(finding.symbol)
    }
    kept: list[Finding] = []
    for finding in findings:
        follows = finding.cause in followers and not finding.cause_rule and finding.severity != "error"
        (followers[finding.cause] if follows else kept).append(finding)

    def amended(finding: Finding) -> Finding:
        lines = (Related(f.path, f.line, f.column, f.end_column, f"so {f.message}") for f in followers[finding.symbol])
        return replace(finding, related=(*finding.related, *lines))

    return [amended(f) if f.rule == "dead-option" and f.symbol in followers else f for f in kept]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
