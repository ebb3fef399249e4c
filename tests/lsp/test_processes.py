"""Workers, workspace folders, progress, and changes on disk."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from lsprotocol import types

from tests.lsp.editor import codes, until

SENSORS, BUS = "drivers/sensors/Kconfig", "drivers/bus/Kconfig"
pytestmark = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="finds the workers in /proc")


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


async def running_workers(editor):
    editor.open(BUS)
    await editor.hover(BUS, "config |SPI\n")
    return {role: process for role, (process,) in editor.workers().items()}


async def test_workers_that_die_are_replaced_and_keep_the_unsaved_text(editor):
    workers = await running_workers(editor)
    editor.set_text(BUS, editor.texts[BUS] + 'config UNSAVED\n\tbool "Unsaved"\n')
    for process in workers.values():
        os.kill(process, signal.SIGKILL)
    assert "120 configurations" in await editor.hover(BUS, "|UNSAVED")
    editor.replace(BUS, '"I2C controller"\n', '"I2C controller"\n\tdepends on !GPIO\n')
    assert "dead-option" in codes(await editor.diagnostics(BUS))
    assert codes(await editor.diagnostics(SENSORS, bool)) == ["dead-option"]
    assert editor.workers().keys() == workers.keys()


async def test_a_worker_that_keeps_dying_is_reported_and_tried_again_after_an_edit(editor):
    editor.open(BUS)

    def kill_it():
        for process in editor.workers().get("foreground", ()):
            os.kill(process, signal.SIGKILL)
        return editor.client.messages

    (message,) = await until(kill_it)
    assert "keeps dying: it got signal 9" in message.message
    editor.replace(BUS, "GPIO", "GPIU")
    assert "undefined-symbol" in codes(await editor.diagnostics(BUS))


@pytest.mark.parametrize("end", ["shutdown", "end of input", "kill"])
async def test_no_worker_outlives_the_server(editor, end):
    workers = await running_workers(editor)
    os.kill(workers["background"], signal.SIGSTOP)  # As deaf as in a native solver.
    if end == "shutdown":
        await editor.client.shutdown_session()
    elif end == "kill":
        editor.process.kill()
    else:
        editor.process.stdin.close()
    await until(lambda: editor.process.returncode is not None and not any(map(is_running, workers.values())))
    assert (editor.process.returncode == 0) == (end == "shutdown")


async def test_many_folders_take_few_of_the_users_inotify_instances(start_editor, make_tree):
    files = {f"part{number}/Kconfig": f'config A{number}\n\tbool "A"\n' for number in range(40)}
    editor = await start_editor(make_tree({"Kconfig": 'source "*/Kconfig"\n', **files}))
    editor.open("Kconfig")
    await editor.diagnostics("Kconfig")
    (editor.root / "part1/Kconfig").write_text("broken\n")
    await editor.diagnostics("part1/Kconfig", bool)
    descriptors = Path(f"/proc/{editor.process.pid}/fd").iterdir()
    assert 1 <= sum("inotify" in os.path.realpath(descriptor) for descriptor in descriptors) <= 2


async def test_long_work_is_shown_as_progress(editor):
    workers = await running_workers(editor)
    editor.client.progress_reports.clear()
    # The worker says that it is busy, and then waits for a file that does not come until the test lets it.
    gate = editor.root / "gate"
    editor.configure(runProbes=True)
    editor.set_text(BUS, editor.texts[BUS] + f"x := $(shell,until test -e {gate}; do sleep 0.1; done)\n")

    def kinds():
        return [[report.kind for report in reports] for reports in editor.client.progress_reports.values()]

    await until(lambda: ["begin"] in kinds())
    gate.touch()
    await until(lambda: all(each and each[-1] == "end" for each in kinds()))
    assert not any(map(is_running, workers.values()))


async def test_several_folders_are_loaded_when_a_file_is_opened_and_dropped_when_removed(start_editor, make_tree):
    first = make_tree("config A\n\tdef_bool B\n", "first")
    second = make_tree('config B\n\tbool "B"\n', "second")
    editor = await start_editor(first, second)
    editor.root = first.parent
    assert await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("")) == []
    assert editor.workers() == {}
    editor.open("second/Kconfig")
    assert await editor.diagnostics("second/Kconfig") == []
    editor.open("first/Kconfig")
    assert "undefined-symbol" in codes(await editor.diagnostics("first/Kconfig"))
    assert len(await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams(""))) == 2
    editor.close("second/Kconfig")
    editor.change_folders(removed=[second])
    await until(lambda: len(editor.workers()["foreground"]) == 1)


async def test_changes_on_disk_reach_the_open_files(editor):
    root = editor.root
    editor.open(SENSORS)
    await editor.diagnostics(SENSORS)

    async def becomes(has_undefined):
        await editor.diagnostics(SENSORS, lambda found: ("undefined-symbol" in codes(found)) == has_undefined)

    (root / "saving").write_text(editor.text("Kconfig") + 'source "new/Kconfig"\n')
    (root / "saving").rename(root / "Kconfig")
    assert codes(await editor.diagnostics("Kconfig", bool)) == ["syntax-error"]
    (root / "new").mkdir()
    (root / "new/Kconfig").write_text('config GPIO_IRG\n\tbool "Spelt so"\n')
    await becomes(has_undefined=False)
    await editor.diagnostics("Kconfig", lambda found: not found)
    shutil.rmtree(root / "new")
    await becomes(has_undefined=True)

    (root / ".kcslice.toml").write_text('ignore = ["undefined-symbol"')
    (note,) = await editor.diagnostics(SENSORS, lambda found: len(found) == 1)
    assert ".kcslice.toml: not valid TOML" in note.message
    (root / ".kcslice.toml").write_text('select = ["dead-default"]')
    await editor.diagnostics(SENSORS, lambda found: codes(found) == ["dead-default"])
