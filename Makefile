# Everything is installed into .venv, and nothing outside it.
PYTHON ?= python3
BIN = .venv/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
EXTRAS ?= test

.PHONY: agreement cpp demo test lint docs replay configs edits history mutations fixes

demo: .venv/installed
	cd fixtures/minikernel && ../../$(BIN)/kcslice check --include links
	cd fixtures/gadget && ../../$(BIN)/kcslice check --fail-on never && ../../$(BIN)/kcslice count drivers/sensors

test: .venv/installed
	$(PIP) --editable '.[$(EXTRAS)]'
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal $(PYTEST_FLAGS)

replay: .venv/installed
	$(PIP) --editable '.[test]'
	KCSLICE_REPLAY=all $(BIN)/python -m pytest --quiet --capture no tests/replay

# mypy names a package after its folder, so it is shown lsp/ under the name that it is imported by.
lint: .venv/installed
	$(PIP) --editable '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing && ln -sfn ../../lsp build/typing/kcslice_lsp
	MYPYPATH=build/typing $(BIN)/mypy --package kcslice --package kcslice_lsp

# All defconfigs of Linux and barebox, 100 merges and three Zephyr boards, against the real tools.
configs: .venv/installed
	$(PIP) --editable '.[$(EXTRAS)]'
	KCSLICE_ALL_CONFIGS=1 $(BIN)/python -m pytest --numprocesses auto tests/rules/configs/test_real_trees.py

docs: .venv/installed
	$(BIN)/python -m kcslice.rules.manual >docs/rules.md

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

# 2,000 fixes of oddly written entries, against the parser of conf.
fixes: .venv/installed
	KCSLICE_FIXES=2000 $(BIN)/python -m pytest --capture no tests/fixes/test_against_conf.py

# Every caller of the engine against whole checks without a cache, over 3,000 random changes.
edits: .venv/installed
	KCSLICE_SEEDS=0:300 $(BIN)/python -m pytest --numprocesses auto tests/engine/test_differential.py

# That test, with each cache and shortcut broken in turn.
mutations: .venv/installed
	KCSLICE_ALL_MUTATIONS=1 $(BIN)/python -m pytest --numprocesses auto tests/engine/test_mutations.py

# The equality of `make edits` over real commits: make history REPOSITORY=... COMMITS=100
history: .venv/installed
	$(BIN)/python -m tests.engine.history $(REPOSITORY) $(COMMITS)

# The conditions of all of Linux against make and cpp, and `explain -o` against conf: make agreement LINUX=... CONF=...
agreement: .venv/installed
	$(BIN)/python -m tests.builds.agreement $(LINUX) $(CONF)
	$(BIN)/python -m tests.builds.replay $(LINUX) $(CONF)

# The conditions of 5,000 random C files against cpp.
cpp: .venv/installed
	KCSLICE_C_FILES=5000 $(BIN)/python -m pytest --quiet tests/reading/c/test_against_cpp.py

# The conditions of 5,000 random trees of Makefiles against make.
.PHONY: makefiles
makefiles: .venv/installed
	KCSLICE_MAKEFILES=0:5000 $(BIN)/python -m pytest --quiet tests/reading/kbuild/test_against_make.py

# Link errors against the compiler, nm and the linker: make links LINUX=... BUILD=..., with a git checkout to spare.
.PHONY: links
links: .venv/installed
	KCSLICE_LINK_SEEDS=50 $(BIN)/python -m pytest --quiet tests/links/test_against_gcc.py
	$(BIN)/python -m tests.links.confirm $(LINUX) $(BUILD)
	$(BIN)/python -m tests.links.confirm $(LINUX) $(BUILD) --link --count 3
	$(BIN)/python -m tests.links.removals $(LINUX) $(BUILD)

# What the rules for links say of real commits: make linked-commits REPOSITORY=... COMMITS=150, in a checkout to spare.
.PHONY: linked-commits
linked-commits: .venv/installed
	$(BIN)/python -m tests.links.commits $(REPOSITORY) $(COMMITS)
