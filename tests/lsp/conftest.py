"""An editor that drives the real server over standard input and output."""

import pytest

from tests.lsp.editor import Editor


@pytest.fixture
async def start_editor():
    editors = []

    async def start(*folders, **options):
        editors.append(Editor())
        await editors[-1].start(*folders, **options)
        return editors[-1]

    yield start
    for editor in editors:
        await editor.stop()


@pytest.fixture
async def editor(start_editor, gadget):
    """On a copy of the sample tree."""
    return await start_editor(gadget)
