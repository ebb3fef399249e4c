from tests.replay.jobs import Setup
from tests.replay.library import Library

TREE = """
configdefault EARLY
	default y
config BUS
	bool "Bus"
config EARLY
	bool
	depends on BUS
	default n
config LATE
	bool
	default n
configdefault LATE
	default y
"""


def test_configdefault_keeps_its_place_and_the_real_dependencies(make_tree, tmp_path):
    setup = Setup("", make_tree(TREE), "Kconfig", devicetree=0)
    answers = Library().run(setup, tmp_path, [{}, {"BUS": "y"}], [], []).answers
    assert [answer.on for answer in answers] == [set(), {"BUS", "EARLY"}]
