"""The server on systems that lack something. Each of its processes loses it at start-up."""

import os

from tests.lsp.editor import codes, until

SENSORS = "drivers/sensors/Kconfig"
LIKE_WINDOWS = """
    import os, sys
    for name in ("fork", "nice", "sched_getaffinity", "register_at_fork"):
        delattr(os, name)
    sys.modules["kahypar"] = sys.modules["resource"] = None
"""
WITHOUT_INOTIFY = """
    import ctypes, errno
    from watchdog.observers import inotify_c
    inotify_c.inotify_init = lambda: [ctypes.set_errno(errno.EMFILE), -1][1]
"""


async def start_with(code, start_editor, gadget, make_tree):
    folder = make_tree({"sitecustomize.py": code}, "system")
    path = os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))
    editor = await start_editor(gadget, environment={"PYTHONPATH": path})
    editor.open(SENSORS)
    return editor


async def test_checks_and_counts_without_fork_and_kahypar(start_editor, gadget, make_tree):
    editor = await start_with(LIKE_WINDOWS, start_editor, gadget, make_tree)
    assert len(await editor.diagnostics(SENSORS)) == 5
    assert "392 configurations" in await editor.hover(SENSORS, "|SENSOR_HUMIDITY")


async def test_says_once_that_inotify_is_exhausted_and_still_sees_changes(start_editor, gadget, make_tree):
    editor = await start_with(WITHOUT_INOTIFY, start_editor, gadget, make_tree)
    await until(lambda: editor.client.messages)
    with (gadget / "Kconfig").open("a") as file:
        file.write('config GPIO_IRG\n\tbool "Spelt so"\n')
    await editor.diagnostics(SENSORS, lambda found: "undefined-symbol" not in codes(found))
    (note,) = editor.client.messages
    assert "fs.inotify.max_user_instances" in note.message
