"""Every rule, by name. Importing this imports none of them."""

from dataclasses import dataclass

from kcslice.rules.findings import Severity


@dataclass(frozen=True)
class Rule:
    summary: str
    severity: Severity
    """The gravest that its findings can be."""
    check: str
    """Its function, as `module:name` within this package."""
    divisible: bool = True
    """Whether parts of a tree can be checked apart, in any process. Not so for a rule that gives witnesses."""
    witnesses: bool = False


RULES = {
    "syntax-error": Rule(
        "A line that is not Kconfig, or a file that cannot be sourced", "error", "syntax_error:check", divisible=False
    ),
    "dependency-loop": Rule(
        "Options whose values are computed from each other", "error", "dependency_loop:check", divisible=False
    ),
    "unmet-dependency": Rule(
        "A select that can raise an option above its dependencies",
        "error",
        "unmet_dependency:check",
        divisible=False,
        witnesses=True,
    ),
    "dead-option": Rule("An option that can never be m or y", "error", "dead_option:check"),
    "undefined-symbol": Rule("A name that no architecture defines", "warning", "undefined_symbol:check"),
    "dead-default": Rule("A default that never applies", "warning", "dead_line:check_defaults"),
    "dead-range": Rule("A range that never applies", "warning", "dead_line:check_ranges"),
    "dead-select": Rule("A select or imply whose condition never holds", "warning", "dead_select:check"),
    "select-choice-member": Rule("A select of a member of a choice", "warning", "select_choice_member:check"),
    "bad-range": Rule(
        "Reversed bounds, or a default outside its range", "warning", "bad_range:check", divisible=False, witnesses=True
    ),
    "type-mismatch": Rule(
        "A number or string used as a condition, or a name with two types", "warning", "type_mismatch:check"
    ),
    "stuck-option": Rule("A prompt that the user can never change", "hint", "stuck_option:check"),
    "redundant-dependency": Rule(
        "A dependency that its surroundings already force", "hint", "redundant_dependency:check"
    ),
}
