"""Findings do not depend on the cache. KCSLICE_EDITS=2000 gives a long run."""

import logging
import os
import random
import re
import subprocess
import sys

import pytest

from kcslice import Settings, Workspace, store
from tests.encoding.generator import Grammar, generate

EDITS = int(os.environ.get("KCSLICE_EDITS", "100"))
EDITS_OF_A_TREE = 25
PARTS = ("a", "b", "c", "d")
SETTINGS = Settings(include=("configs", "sources"))


class Project:
    """Four folders with Kconfig, a Makefile and C each, on two architectures, and a defconfig."""

    def __init__(self, root, seed):
        self.root, self.random, self.history = root, random.Random(seed), []
        sources = "".join(f'source "{part}/Kconfig"\n' for part in PARTS)
        self.texts = {
            "Kconfig": 'mainmenu "m"\nconfig MODULES\n\tbool "m"\n\tmodules\nsource "arch/$(ARCH)/Kconfig"\n' + sources,
            "Makefile": "obj-y += " + " ".join(f"{part}/" for part in PARTS) + "\n",
            "arch/one/Kconfig": "config ONE\n\tdef_bool y\n",
            "arch/two/Kconfig": "config TWO\n\tdef_bool y\n",
            **{f"{part}/Kconfig": self.kconfig(part) for part in PARTS},
        }
        for part in PARTS:
            self.texts[f"{part}/Makefile"] = f"obj-$(CONFIG_{self.name()}) += code.o\n"
            self.texts[f"{part}/code.c"] = f"#ifdef CONFIG_{self.name()}\nint a;\n#endif\n"
        self.texts["arch/one/configs/defconfig"] = "".join(f"CONFIG_{self.name()}=y\n" for _ in range(4))
        self.save(self.texts)

    def kconfig(self, part):
        blocks = generate(self.random.getrandbits(32), Grammar())
        text = "".join(block for block in blocks if "config MODULES" not in block)
        return re.sub(r"\bO(?=\d)", part.upper(), text)

    def name(self):
        kconfig = "".join(text for path, text in self.texts.items() if path.endswith("Kconfig"))
        return self.random.choice(re.findall(r"^config (\w+)", kconfig, re.MULTILINE))

    def save(self, texts, keep_times=False):
        for path in self.texts.keys() - texts.keys():
            (self.root / path).unlink()
        for path, text in texts.items():
            file = self.root / path
            file.parent.mkdir(parents=True, exist_ok=True)
            before = file.stat() if file.exists() else None
            if not before or self.texts[path] != text:
                file.write_text(text)
            if before and keep_times:
                os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.texts = texts

    def edit(self):
        source, texts = self.random, dict(self.texts)
        self.history.append(self.texts)
        kconfigs = [path for path in texts if path.endswith("/Kconfig")]
        path = source.choice(kconfigs if source.random() < 0.7 else [path for path in texts if "Kconfig" not in path])
        lines, how = texts[path].splitlines(keepends=True), source.random()
        at = source.randrange(len(lines))
        heads = [index for index, line in enumerate(lines) if line.startswith("config ")]
        if how < 0.12:
            return self.save(source.choice(self.history))  # Another branch.
        if how < 0.35 or not heads:
            names = list(re.finditer(r"(?<![A-Z])[A-D]\d\b", texts[path]))
            if not names:
                return self.save(texts | {path: "\n" + texts[path]})
            start, end = source.choice(names).span()
            other = source.choice("ABCD") + str(source.randrange(6))
            return self.save(texts | {path: texts[path][:start] + other + texts[path][end:]}, keep_times=True)
        if how < 0.65:
            words = source.choice(("depends on {}", "depends on !{}", "select {}", "default y if {}", "depends on n"))
            lines.insert(source.choice(heads) + 2, f"\t{words.format(self.name())}\n")
        elif how < 0.75:
            lines.insert(source.choice(heads), source.choice(("\n", "# kcslice: ignore\n")))
        elif how < 0.85:
            lines.insert(source.choice(heads), f'config N{len(self.history)}\n\tbool "n"\n\tselect {self.name()}\n')
        elif how < 0.9:
            texts[f"{path}.{len(self.history)}"] = f'config S{len(self.history)}\n\tbool "s"\n\tselect {self.name()}\n'
            lines.append(f'source "{path}.{len(self.history)}"\n')
        elif len(lines) > 1:
            del lines[at]
        return self.save(texts | {path: "".join(lines)})


def test_warm_findings_equal_cold_ones_after_random_edits(tmp_path, caplog):
    caplog.set_level(logging.INFO, "kcslice.check")
    for seed in range(EDITS // EDITS_OF_A_TREE):
        project = Project(tmp_path / str(seed), seed)
        for number in range(EDITS_OF_A_TREE):
            project.edit()
            warm = Workspace(project.root, SETTINGS).check(hints=seed % 2 == 0)
            with store.switched_off():
                cold = Workspace(project.root, SETTINGS).check(hints=seed % 2 == 0)
            assert warm == cold, f"seed {seed}, edit {number}"
    reused = [int(count) for count in re.findall(r"(\d+) findings are reused", caplog.text)]
    assert sum(map(bool, reused)) > EDITS // 5 and "nothing has changed" in caplog.text


def test_verbose_tells_what_is_reused_and_why_not(kcslice, gadget, tmp_path):
    def check(folder, *flags):
        done = kcslice("check", "-v", *flags, cwd=folder)
        return done.stdout, next(line for line in done.stderr.splitlines() if "reused" in line)

    text, why = check(gadget)
    assert why.endswith("the cache has no check of this project with these settings and this version of kcslice")
    assert check(gadget, "--no-cache") == (text, "kcslice: no findings are reused: the cache is off")
    moved = gadget.rename(tmp_path / "elsewhere")
    assert check(moved) == (
        text,
        "kcslice: all findings in Kconfig files are reused from the cache: nothing has changed",
    )
    with open(moved / "net" / "Kconfig", "a") as file:
        file.write('config NEW\n\tbool "New"\n')
    assert re.fullmatch(r"kcslice: [1-9] findings are reused from the cache; .* 1 file has changed", check(moved)[1])


def test_no_cache_leaves_no_file(kcslice, gadget):
    assert kcslice("check", "--no-cache", cwd=gadget).returncode == 1
    assert kcslice("count", "--no-cache", cwd=gadget).returncode == 0
    assert not os.path.exists(store.cache_folder())


@pytest.mark.parametrize("data", [b"", b"\x93junk", b"x\x9c\x03\x00\x00\x00\x00\x01"])
def test_an_entry_with_a_sound_checksum_and_foreign_content_is_a_miss(gadget, monkeypatch, data):
    expected = Workspace(gadget).check()
    monkeypatch.setattr(store, "get", lambda key: data)
    assert Workspace(gadget).check() == expected


def test_two_runs_at_once_and_a_cut_entry(kcslice, gadget):
    command = [sys.executable, "-m", "kcslice", "check", "--format", "json"]
    runs = [subprocess.Popen(command, cwd=gadget, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    first, second = (run.communicate()[0] for run in runs)
    for entry in os.scandir(store.cache_folder()):
        os.truncate(entry, entry.stat().st_size // 2)
    assert first == second == kcslice(*command[3:], cwd=gadget).stdout


@pytest.mark.parametrize("words", ["check", "count", "explain O1", "implied O1"])
def test_a_timeout_also_ends_reading(kcslice, make_tree, words):
    files = {f"{n}": f'config O{n}\n\tbool "o"\n' for n in range(600)}
    root = make_tree({"Kconfig": "".join(f'source "{name}"\n' for name in files) + 'source "Kconfig"\n', **files})
    done = kcslice(*words.split(), "--timeout", "0", "-v", "--format", "json", cwd=root)
    assert (done.returncode, '"unknown": "the time budget of 0 s ran out"' in done.stdout) == (3, True)
    assert "syntax-error" not in done.stdout and '"options"' not in done.stdout


@pytest.mark.parametrize("words", ["implied MESH=y", "explain MESH --config defconfig", "explain SENSOR_LIGHT"])
def test_an_answer_is_kept_until_the_tree_changes(kcslice, gadget, words):
    first, second = (kcslice(*words.split(), "-v", cwd=gadget) for _ in range(2))
    assert first.stdout == second.stdout and "the answer is reused" in second.stderr
    for name in ("net/Kconfig", "drivers/sensors/Kconfig"):
        (gadget / name).write_text("\n" + (gadget / name).read_text())
    third = kcslice(*words.split(), cwd=gadget)
    assert first.stdout != third.stdout == kcslice(*words.split(), "--no-cache", cwd=gadget).stdout
