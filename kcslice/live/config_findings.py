"""What an editor shows of a configuration file."""

import copy
from dataclasses import replace

from kcslice.analysis.findings import Report
from kcslice.engine.inputs import inputs_of
from kcslice.engine.request import Request
from kcslice.engine.whole import check_inputs
from kcslice.rules.rule import Kind
from kcslice.text import normalise


def config_findings(request: Request, path: str, text: str) -> Report:
    """Return the findings in a buffer."""
    files = copy.copy(request.files)
    files.overlay = files.overlay | {path: normalise(text)}
    report = check_inputs(inputs_of(Kind.CONFIGS, replace(request, files=files)), [path], ())
    report.findings = [finding for finding in report.findings if finding.path == path]
    return report
