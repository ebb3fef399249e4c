"""How much code dies with a dead option."""

from dataclasses import replace

from kcslice.analysis.findings import Finding
from kcslice.analysis.wording import listing
from kcslice.files import Files


def with_losses(files: Files, findings: list[Finding]) -> list[Finding]:
    """The findings, with that of each dead option saying how much code dies with it."""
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


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
