"""Helix in a pseudo-terminal, with the set-up that the manual gives."""

import os
import re
import select
import shutil
import subprocess
import time
from pathlib import Path

import pytest

SET_UP = Path(__file__).parents[2] / "editors" / "helix" / "languages.toml"
PATIENCE_SECONDS = 60
_CONTROL_OR_SPACE = re.compile(rb"\x1b\[[\d;:?<>=]*[ -/]*[@-~]|\s")


@pytest.fixture
def helix(home, gadget):
    """Types keys again and again until the terminal has shown a text."""
    termios = pytest.importorskip("termios")
    if not shutil.which("hx"):
        pytest.skip("needs Helix on PATH")
    (home / "config/helix").mkdir(parents=True)
    shutil.copy(SET_UP, home / "config/helix")
    terminal, screen = os.openpty()
    termios.tcsetwinsize(screen, (50, 200))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), screen)
    with subprocess.Popen(["hx"], cwd=gadget, start_new_session=True, **streams) as process:

        def shows(keys, text):
            seen, deadline = b"", time.monotonic() + PATIENCE_SECONDS
            while text.replace(" ", "").encode() not in _CONTROL_OR_SPACE.sub(b"", seen):
                if time.monotonic() > deadline:
                    return False
                if select.select([terminal], [], [], 1)[0]:
                    seen += os.read(terminal, 1 << 16)
                else:
                    os.write(terminal, keys.encode())
            return True

        assert shows("", "scratch")
        yield shows
        process.terminate()
    os.close(terminal)
    os.close(screen)


def test_shows_a_diagnostic_a_hover_and_a_definition(helix):
    assert helix(":open drivers/sensors/Kconfig\r", "menuconfig SENSORS")
    assert helix("gg/GPIO_IRG\r", "defined nowhere")
    assert helix("gg/SENSOR_HUMIDITY\r k", "392 configurations of drivers/sensors")
    assert helix(":open drivers/sensors/Makefile\r", "obj-")
    assert helix("gg/CONFIG_SENSOR_FUSION\rgd", "Orientation")
