"""Compares one analysis of all architectures with one analysis of each, in findings and in processor time.

    python benchmarks/architectures.py LINUX

Each separate analysis reads and encodes only its architecture. Both sides prove their findings and explain none.
"""

import argparse
import gc
import time
from collections import defaultdict

from kcslice import Workspace
from kcslice.analysis.analysis import Analysis
from kcslice.encoding.encoder import Encoder
from kcslice.logic.prover import Prover
from kcslice.project.discovery import discover
from kcslice.reading.kconfig.reader import Reader
from kcslice.rules.catalogue import to_run
from kcslice.rules.rule import KconfigRule

CAN_HAPPEN = ("unmet-dependency", "bad-range", "type-mismatch", "syntax-error", "dependency-loop")


def alone(workspace, arch):
    """The claims of an analysis that knows no other architecture, and that analysis."""
    layout = discover(workspace.root, workspace.settings)
    tree = Reader(workspace.files, layout.dialect, layout.top, {arch: layout.arches[arch]}, layout.defines).read()
    encoder = Encoder(tree, 1, base={})
    analysis = Analysis(encoder, Prover(encoder.circuit), 1)
    sites, rules = analysis.sites(analysis.tree.entries), to_run(KconfigRule, workspace.settings.rules, False)
    claims = [claim for rule in rules if rule.check for claim in rule.check(analysis, sites) if not claim.is_hint]
    return claims, analysis


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("linux")
    root = parser.parse_args().linux
    gc.disable()
    started = time.process_time()
    workspace = Workspace(root)
    joint = workspace.claims(hints=False)
    joint_seconds, separate_seconds = time.process_time() - started, 0

    def identity(claim):
        whole_option = claim.rule in ("dead-option", "undefined-symbol")
        return (claim.rule, claim.symbol) if whole_option else (claim.rule, claim.path, claim.line)

    claimed, refuted = defaultdict(set), set()
    for arch in workspace.arches:
        started = time.process_time()
        claims, analysis = alone(workspace, arch)
        separate_seconds += time.process_time() - started
        here = set(map(identity, claims))
        for key in here:
            claimed[key].add(arch)
        # A "never" of one architecture stands only if no other one has the name, the option or a use for the line.
        tree = analysis.tree
        refuted |= {("undefined-symbol", name) for name in tree.definitions}
        refuted |= {("dead-option", name) for name in tree.definitions if tree.is_boolean(name)} - here
        for entry in filter(analysis.is_live, tree.entries):
            for line in entry.properties:
                rules = {"default": ["dead-default"], "range": ["dead-range"], "imply": ["dead-select"]}.get(
                    line.kind, []
                )
                if line.kind == "select":
                    rules = [
                        "dead-select",
                        *(
                            ["select-choice-member"]
                            if line.value in tree.definitions and analysis.possible(analysis.encoder.force(line)[0])
                            else []
                        ),
                    ]
                refuted |= {(rule, entry.path, line.line) for rule in rules} - here
        del claims, analysis
        gc.collect()

    expected = {key: arches if key[0] in CAN_HAPPEN else None for key, arches in claimed.items() if key not in refuted}
    found = defaultdict(set)
    for claim in joint:
        found[identity(claim)].update(workspace.tree.arch_names(claim.arches))
    found = {key: arches if key[0] in CAN_HAPPEN else None for key, arches in found.items()}
    differences = [key for key in {*expected, *found} if expected.get(key, "none") != found.get(key, "none")]
    for key in sorted(differences):
        print("differs:", *key, "separate:", expected.get(key, "none"), "joint:", found.get(key, "none"))
    print(f"{len(found)} findings, {len(differences)} differences")
    print(f"all {len(workspace.arches)} at once: {joint_seconds:.1f} s; one by one: {separate_seconds:.1f} s")
    print(f"{separate_seconds / joint_seconds:.1f} times faster")
    raise SystemExit(bool(differences))


if __name__ == "__main__":
    main()
