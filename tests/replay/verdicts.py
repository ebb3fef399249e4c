"""Holds the errors of a check against what a project's evaluator does."""

from dataclasses import dataclass, field


@dataclass
class Verdict:
    replayed: int = 0
    not_reproduced: list[str] = field(default_factory=list)
    dead: int = 0
    alive: list[str] = field(default_factory=list)
    """Options that are called dead and were on."""
    configurations: int = 0
    reached: float = 0
    """The share of all options that were on in some configuration, which says how hard the dead ones were tried."""
    warnings: set[str] = field(default_factory=set)


def errors(findings, rule):
    return [finding for finding in findings if (finding["rule"], finding["severity"]) == (rule, "error")]


def evenly(items, count):
    return items if len(items) <= count else [items[index * len(items) // count] for index in range(count)]


def not_reproduced(project, evaluator, findings):
    """A witness that assumes something must work in some set-up. Any other must work in the first and the last."""
    jobs, outcomes = {}, [[] for _ in findings]
    for index, finding in enumerate(findings):
        setups, values = project.for_witness(finding)
        for setup in setups if finding["trigger"]["assumes"] else [*setups[:1], *setups[1:][-1:]]:
            jobs.setdefault(repr(setup), (setup, {}))[1][index] = values
    for setup, witnesses in jobs.values():
        open_ = {i: v for i, v in witnesses.items() if not (findings[i]["trigger"]["assumes"] and _any(outcomes[i]))}
        answers = evaluator.run(setup, project.folder, list(open_.values()), [], []).answers if open_ else []
        for index, answer in zip(open_, answers, strict=True):
            selector = findings[index]["message"].split()[0]
            outcomes[index].append((setup.name, findings[index]["symbol"] in answer.unmet and selector in answer.on))
    return [
        f"{finding['path']}:{finding['line']}: {finding['message']}: {finding['trigger']} {tried}"
        for finding, tried in zip(findings, outcomes, strict=True)
        if not (_any(tried) if finding["trigger"]["assumes"] else all(shown for _, shown in tried))
    ]


def _any(tried):
    return any(shown for _, shown in tried)


def judge(project, evaluator, findings, witnesses, configurations):
    sample = evenly(errors(findings, "unmet-dependency"), witnesses)
    dead = {finding["symbol"] for finding in findings if _says_never(finding)}
    verdict = Verdict(len(sample), not_reproduced(project, evaluator, sample), len(dead))
    on, known = set(), set()
    for setup, seeds in project.for_random(configurations if dead else 1):
        session = evaluator.run(setup, project.folder, [], seeds, dead)
        on, known = on | session.on, known | session.known
        verdict.configurations += len(seeds)
        verdict.warnings.update(session.warnings)
    verdict.alive, verdict.reached = sorted(dead & on), len(on) / max(1, len(known))
    return verdict


def unread(project, evaluator, read):
    """The files of the tree that the evaluator opens in some build, and those of them that are not among `read`."""
    opened = set().union(*(evaluator.files(setup, project.folder) for setup in project.all_setups()))
    opened = {path for path in map(project.original, opened) if path.is_file()}
    return opened, opened - read


def _says_never(finding):
    """Warnings and hints make the same claim as errors, and cost nothing more to check."""
    return finding["rule"] == "dead-option" and "can never be enabled" in finding["message"]
