"""How a report in text folds findings and shortens proofs."""

import json
import re

from hypothesis import given, settings, strategies

from kcslice.analysis.findings import SEVERITIES, Finding, Related
from kcslice.output import text
from kcslice.output.folding import folded
from kcslice.output.results import Results
from tests.cli.repositories import document, option, run

SERIAL = option("BUS") + option("DMA") + option("UART", "depends on BUS && DMA")


def blocks(report):
    return [block.splitlines() for block in re.findall(r"^\S.*\]\n(?:  .*\n)*", report, re.MULTILINE)]


def boards(count, *lines):
    return "".join(option(f"B{number}", *lines) for number in range(count))


def test_selectors_that_miss_the_same_dependency_stand_under_one_headline(make_tree):
    root = make_tree(SERIAL + boards(6, "depends on DMA", "select UART") + option("BOTH", "select UART"))
    assert blocks(run(root, "check").out) == [
        [
            "Kconfig:11:9: error: UART can be selected past its dependency on BUS (7 errors) [unmet-dependency]",
            "  Kconfig:7: UART depends on BUS && DMA",
            "  Kconfig:11: B0 can select UART past its dependency on BUS",
            "  happens with: DMA=y B0=y",
            "  help: add `depends on BUS` to B0",
            "  Kconfig:15: B1 can select UART past its dependency on BUS",
            "  Kconfig:19: B2 can select UART past its dependency on BUS",
            "  and 4 more, which -v shows: B3, B4, B5, BOTH",
        ]
    ]
    assert len(blocks(run(root, "check", "-v").out)) == 7
    assert [finding["cause"] for finding in document(root, "check")["findings"]] == ["UART"] * 7


def test_selectors_that_miss_different_dependencies_do_not(make_tree):
    users = option("A", "depends on DMA", "select UART") + option("B", "depends on BUS", "select UART")
    assert len(blocks(run(make_tree(SERIAL + users), "check").out)) == 2


def test_what_follows_from_another_rule_is_folded_under_it(make_tree):
    root = make_tree("config N\n\tint 'n'\n\tdefault 1\n" + option("A", "default y if N"))
    ((head, *rest),) = blocks(run(root, "check").out)
    assert head.endswith("[type-mismatch]")
    assert rest[-1] == "  Kconfig:6: same cause: `default y if N` of A never applies [dead-default]"
    dead = next(finding for finding in document(root, "check")["findings"] if finding["rule"] == "dead-default")
    assert (dead["cause"], dead["cause_rule"]) == ("N", "type-mismatch")
    assert [line["message"] for line in dead["related"]] == ["N is an int, so as a condition it is always n"]


def test_a_misspelt_name_is_one_finding_with_all_that_it_kills(make_tree):
    tree = option("A", "depends on TYPO") + option("B", "depends on A") + option("C", "default y if B")
    assert blocks(run(make_tree(tree), "check").out) == [
        [
            "Kconfig:1:8: error: A can never be enabled [dead-option]",
            "  Kconfig:3: it depends on TYPO, which is defined nowhere",
            "  dead through it (1 error): B",
            "  also counted as undefined-symbol (1 warning): TYPO",
            "  Kconfig:9: same cause: `default y if B` of C never applies [dead-default]",
        ]
    ]


def test_a_proof_runs_from_the_finding_and_sums_up_selectors(make_tree):
    tree = option("MMU") + boards(17, "depends on MMU", "select CPU") + option("CPU", prompt=False)
    root = make_tree(tree + option("CACHE", "depends on CPU") + option("MPU", "depends on CACHE && !MMU"))
    assert [line.partition(": ")[2] for line in blocks(run(root, "check").out)[0]] == [
        "error: MPU can never be enabled [dead-option]",
        "it depends on CACHE && !MMU",
        "CACHE depends on CPU",
        "CPU has no prompt and no default, and only a select turns it on",
        "the 17 selectors of CPU all depend on MMU",
    ]
    assert run(root, "check", "-v").out.count("depends on MMU") == 17


def test_a_long_chain_keeps_its_start_and_its_end(make_tree):
    chain = "".join(option(f"L{number + 1}", f"depends on L{number}") for number in range(20))
    (lines,) = blocks(run(make_tree(option("L0") + chain + option("X", "depends on L20 && !L0")), "check").out)
    said = [line.split(": ")[-1] for line in lines[1:]]
    assert said[:2] == ["it depends on L20 && !L0", "L20 depends on L19"]
    assert (len(lines), said[-2:]) == (10, ["  ... 13 more steps, which -v shows", "L1 depends on L0"])


def test_statistics_and_the_advice_for_a_first_run(make_tree):
    root = make_tree(SERIAL + boards(20, "select UART") + option("X", "depends on BUS || TYPO"))
    assert run(root, "check", "--statistics").out.splitlines()[:5] == [
        "20  unmet-dependency  20 errors",
        " 1  undefined-symbol  1 warning",
        "",
        "causes of the most findings:",
        "20  Kconfig:10: UART can be selected past its dependency on BUS && DMA (20 errors) [unmet-dependency]",
    ]
    counted = json.loads(run(root, "check", "--statistics", "--format", "json").out)
    assert counted["rules"] == {"unmet-dependency": 20, "undefined-symbol": 1}
    assert [(cause["cause"], cause["findings"]) for cause in counted["causes"]] == [("UART", 20)]
    assert re.search(r"To start, .*--write-baseline.*\n.*--since.*\n\Z", run(root, "check").out)
    run(root, "check", "--write-baseline", "known", "--select", "undefined-symbol")
    assert "To start" not in run(root, "check", "--baseline", "known").out


WORD = strategies.sampled_from(["", "A", "B"])
RULE = strategies.sampled_from(["dead-option", "undefined-symbol", "dead-file"])
ONE = strategies.just(1)
LINE = strategies.builds(Related, strategies.just("K"), strategies.integers(1, 30), ONE, ONE, WORD)
FINDING = strategies.builds(
    Finding,
    rule=RULE,
    severity=strategies.sampled_from(SEVERITIES),
    symbol=WORD,
    path=strategies.just("K"),
    line=strategies.integers(1, 3),
    column=ONE,
    end_column=ONE,
    message=WORD,
    related=strategies.lists(LINE, max_size=15).map(tuple),
    help=WORD,
    cause=WORD,
    cause_rule=strategies.just("") | RULE,
    headline=WORD,
    assumes=strategies.lists(WORD, max_size=12).map(tuple),
    has_witness=strategies.booleans(),
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(strategies.lists(FINDING, max_size=12))
def test_folding_loses_no_finding_and_none_has_more_than_ten_lines(findings):
    results = Results("/", findings, hints=True, witnesses=dict.fromkeys(range(len(findings)), "w"))
    folds = folded(results.shown())
    assert sorted(id(finding) for fold in folds for finding in fold.findings) == sorted(map(id, findings))
    lengths = list(map(len, blocks(text.render(results))))
    assert len(lengths) == len(folds) and max(lengths, default=0) <= 10


def test_what_is_dead_for_want_of_a_type_stands_under_that(make_tree):
    root = make_tree("config BARE\n\tdefault y\n" + option("A", "depends on BARE"))
    ((head, *rest),) = blocks(run(root, "check").out)
    assert head.endswith("[missing-type]") and rest[-1] == "  dead through it (1 error): A"
    assert "it depends on BARE, which is without a type, and so always n" in run(root, "check", "-v").out


def test_the_only_line_that_turns_an_option_on_is_told_as_such(make_tree):
    tree = option("MMU") + option("BOARD", "depends on MMU", "select CPU") + option("CPU", prompt=False)
    tree += option("CACHE", "default CPU", prompt=False) + option("X", "depends on CACHE && !MMU")
    assert [line.partition(": ")[2] for line in blocks(run(make_tree(tree), "check").out)[0][1:]] == [
        "it depends on CACHE && !MMU",
        "CACHE has no prompt, and defaults to CPU",
        "CPU has no prompt and no default, and only BOARD turns it on",
        "BOARD depends on MMU",
    ]


def test_a_block_that_needs_an_undefined_name_is_one_finding_and_loses_no_line(make_tree):
    shared = option("TIMER", "default n") + option("WATCHDOG", "default n")
    kconfig = f"{option('CHIP')}if CHIP\n{shared}endif\nif OLD_CHIP\n{shared}{option('DMA')}{option('RTC')}endif\n"
    root = make_tree(kconfig)
    headlines = [line for line in run(root, "check").out.splitlines() if line.startswith("Kconfig")]
    assert len(headlines) == 1 and "options are dead because OLD_CHIP is defined nowhere" in headlines[0]
    run(root, "check", "--fix")
    assert (root / "Kconfig").read_text() == kconfig
