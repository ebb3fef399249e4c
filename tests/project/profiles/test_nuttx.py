"""NuttX's profile on a small tree of its shape."""

from tests.cli.repositories import option
from tests.reading.kconfig.outcome import absent, findings, opened


def test_nuttx_reads_generated_files_once_they_are_there(make_tree):
    top = 'source "$BINDIR/arch/dummy/Kconfig"\nsource "$APPSBINDIR/Kconfig"\nsource "$EXTERNALDIR/Kconfig"\n'
    root = make_tree({"Kconfig": top, **{f"{name}/Kconfig": "" for name in ("sched", "binfmt", "boards", "dummy")}})
    assert absent(opened(root)) == ["arch/dummy/Kconfig", "$(APPSBINDIR)/Kconfig"]
    make_tree({"arch/dummy/Kconfig": option("CHIP", "---help---", "\tText"), "external/Kconfig": option("MORE")})
    make_tree(option("APP"), "apps")
    tree = opened(root).tree
    assert (list(tree.definitions), tree.absent, tree.problems) == (["CHIP", "APP", "MORE"], [], [])


def test_modules_may_hang_on_a_choice_as_in_nuttx(make_tree):
    choice = f'choice\n\tprompt "Build"\n{option("FLAT")}{option("KERNEL", "select MODULES")}endchoice\n'
    text = choice + "config MODULES\n\tbool\n\toption modules\n" + option("NEVER", "depends on FLAT && MODULES")
    assert findings(opened(make_tree(text), dialect="nuttx")) == [("dead-option", "NEVER")]
