"""Makes `docs/rules.md` from the rules: `make docs`."""

from kcslice.rules.catalogue import of_kind
from kcslice.rules.rule import Kind

_TITLES = {
    Kind.KCONFIG: "Kconfig files",
    Kind.CONFIGS: "Configuration files",
    Kind.SOURCES: "Makefiles and C",
    Kind.LINKS: "Links",
}
_HEAD = """\
<!-- Made by `make docs` from the files in kcslice/rules. -->
# Rules

`kcslice check` runs these rules on all architectures at once. "Never" holds on every one of them and for every
toolchain, and comes with the source lines that prove it. "Can happen" comes with a witness: a few answers to prompts
that trigger it, none of which can be left out. With `--arch`, only what exists on those architectures is reported, and
"never" is still judged on all. [Meaning](meaning.md) says what is assumed. Any finding can be [ignored](ignoring.md).
"""


def page() -> str:
    table, sections = ["| Rule | Judges | Severity | Finds |", "|---|---|---|---|"], []
    anchors: list[str] = []
    for kind, title in _TITLES.items():
        for index, rule in enumerate(of_kind(kind)):
            # A heading that comes again gets a number in its anchor.
            anchor = f"{rule.name}-{anchors.count(rule.name)}" if rule.name in anchors else rule.name
            anchors.append(rule.name)
            severity = f"{rule.severity}; {rule.milder}" if rule.milder else rule.severity
            table.append(f"| [`{rule.name}`](#{anchor}) | {title} | {severity} | {rule.summary} |")
            sections += [f"## {title}"] * (index == 0) + [f"### {rule.name}", rule.manual.strip()]
    return "\n\n".join([_HEAD.strip(), "\n".join(table), *sections]) + "\n"


if __name__ == "__main__":
    print(page(), end="")
