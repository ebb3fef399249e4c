"""A check of some files and folders of one revision."""

from collections.abc import Sequence

from kcslice.analysis.findings import Report, in_order
from kcslice.analysis.sources.losses import with_losses
from kcslice.engine.evidence import Evidence
from kcslice.engine.inputs import Inputs, everything, inputs_of
from kcslice.engine.kept import KeptEvidence
from kcslice.engine.request import Request
from kcslice.errors import KcsliceError
from kcslice.logic.budget import ExhaustedError
from kcslice.project.unsourced import is_read, refuse_unread, unsourced
from kcslice.rules.rule import Kind
from kcslice.skipped import Skipped


def check_paths(request: Request, paths: Sequence[str]) -> Report:
    """Judge each file as what it is. Under a folder, judge Kconfig and the kinds that the settings include."""
    files, tree, included = request.files, request.tree, request.layout.settings.include
    named = [path for path in paths if files.is_file(path)]
    folders = [path for path in paths if path not in named]
    read = [path for path in folders if is_read(tree, path)]
    work = {Kind.KCONFIG: (inputs_of(Kind.KCONFIG, request), [path for path in named if path in tree.texts], read)}
    # BusyBox has Kconfig in the comments of its C files, which are judged as both.
    others = unread = [path for path in named if path not in tree.texts or path.endswith(".c")]
    for kind in Kind:
        if kind not in work and (others or kind in included):
            inputs = inputs_of(kind, request)
            own = [path for path in unread if inputs.accepts(path)]
            others = [path for path in others if path not in own]
            if own or (kind in included and folders):
                work[kind] = inputs, own, folders if kind in included else []
    if request.config and Kind.CONFIGS not in included and Kind.CONFIGS not in work:
        raise KcsliceError(f"--config needs fragments to merge over {request.config}; name them as paths")
    for path in paths:
        if not is_read(tree, path) and (path in others or (path in folders and not included)):
            raise refuse_unread(tree, files, request.layout.top, path)
    reports = [check_inputs(*each) for each in work.values()]
    reports[0].notes += unsourced(tree, files, folders).notes()
    report = joined(reports)
    report.findings = with_losses(files, report.findings)
    return report


def check_inputs(inputs: Inputs, files: Sequence[str], folders: Sequence[str], is_lenient: bool = False) -> Report:
    """Return the findings of one kind, and keep the evidence for the next run.

    A named file that cannot be judged is an error, unless it `is_lenient`.
    """
    try:
        units = inputs.units(files, folders)
        kept = KeptEvidence(inputs) if units and len(units) >= inputs.worth_keeping else None
        evidence = kept.load() if kept else Evidence(inputs)
        outcomes = evidence.of(units, everything)
        if "." in folders and not evidence.unknown:
            evidence.outcomes, evidence.unjudged = outcomes, set()
        if kept:
            kept.save(evidence)
    except ExhaustedError as error:
        return Report(unknown=str(error))
    skipped = Skipped(skip for outcome in outcomes.values() for skip in outcome.skips)
    findings = in_order(finding for outcome in outcomes.values() for finding in outcome.findings or ())
    return Report(findings, inputs.notes(() if is_lenient else files, folders, skipped), evidence.unknown)


def joined(reports: Sequence[Report]) -> Report:
    """Return the reports of several kinds as one."""
    return Report(
        in_order(finding for report in reports for finding in report.findings),
        list(dict.fromkeys(note for report in reports for note in report.notes)),
        next((report.unknown for report in reports if report.unknown), ""),
    )
