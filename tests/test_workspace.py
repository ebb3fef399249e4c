from kcslice import Settings, Workspace

TREE = """\
source "$(GENERATED)/Kconfig"
choice
	prompt "board"
config A
	bool "a"
config B
	bool "b"
{}endchoice
config NEITHER
	bool "neither"
	depends on !A && !B
"""


def test_an_absent_file_that_moves_into_a_choice_can_add_members(make_tree):
    workspace = Workspace(make_tree(TREE.format("")), Settings(select=("dead-option",)))
    assert [finding.symbol for finding in workspace.check().findings] == ["NEITHER"]
    workspace.set_text("Kconfig", TREE.format('source "$(GENERATED)/boards"\n'))
    assert workspace.check().findings == []
