"""A way of writing Kconfig that the project's own tool does not read."""

from collections.abc import Iterator
from functools import partial

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.claims import Claim, Details
from kcslice.reading.kconfig.grammar import Form
from kcslice.rules.rule import KconfigRule

_INSTEAD = {
    Form.RSOURCE: "write `source` with the path from the root",
    Form.DASHED_HELP: "write `help`",
    Form.BOOLEAN: "write `bool`",
    Form.DEF_SCALAR: "give the type and the default on two lines",
    Form.MODULES: "write `option modules`",
    Form.OPTION: 'write `modules` for `option modules`, and `default "$(NAME)"` for `option env`',
    Form.DEPENDS_IF: "write `depends on X || Y = n` for `depends on X if Y`",
    Form.BARE_TEXT: "put it in quotes",
}


def check(analysis: Analysis) -> Iterator[Claim]:
    tree, grammar = analysis.tree, analysis.tree.dialect.grammar
    for (path, line, form), arches in tree.uses(grammar.refuses).items():
        if arches & analysis.focus:
            details = partial(Details, "error", f"{grammar.tool} refuses {form}", help=_INSTEAD.get(form, ""))
            yield Claim(RULE.name, "", path, line, tree.source_text(path, line), arches & analysis.focus, details)


RULE = KconfigRule(
    name="foreign-keyword",
    severity="error",
    summary="A keyword that the project's tool does not have",
    encodes=False,
    check_files=check,
    manual="""
A keyword or form that the project's own tool refuses, such as `rsource` outside kconfiglib, or `---help---` in Linux
since 5.9. kcslice still reads the line. A tree whose [tool](projects.md#which-tool) is not known may use every form.

```kconfig wrong linux
config SPI
	bool "SPI"
	---help---
		A serial bus.
```

```kconfig right linux
config SPI
	bool "SPI"
	help
		A serial bus.
```
""",
)
