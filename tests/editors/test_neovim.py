"""Headless Neovim against the server: the plugin from 0.11 on, the snippet before that."""

import functools
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

REPOSITORY = Path(__file__).parents[2]
PLUGIN = REPOSITORY / "editors" / "neovim"
DRIVER = Path(__file__).with_name("driver.lua")

plugin_only = pytest.mark.parametrize("neovim", ["plugin"], indirect=True)


@functools.cache
def installed_neovims() -> dict[str, tuple[int, int]]:
    """Every Neovim on PATH, with its version."""
    versions = {}
    for executable in filter(None, (shutil.which("nvim", path=folder) for folder in os.get_exec_path())):
        banner = subprocess.run([executable, "--version"], capture_output=True, text=True, check=False).stdout
        if match := re.match(r"NVIM v(\d+)\.(\d+)", banner):
            versions[executable] = (int(match[1]), int(match[2]))
    return versions


@dataclass
class Neovim:
    executable: str
    home: Path
    tree: Path
    init: str

    def run(self, scenario: str, configuration: str = "") -> Any:
        """What the Lua `scenario` returns. It sees driver.lua as `driver`, and `configuration` ends init.lua."""
        (self.home / "init.lua").write_text(f"{self.init}\n{configuration}\n")
        (self.home / "scenario.lua").write_text(f"local driver = ...\n{scenario}\n")
        output = self.home / "result.json"
        start = f"lua dofile([[{DRIVER}]]).run([[{self.home / 'scenario.lua'}]], [[{output}]])"
        process = subprocess.run(
            [self.executable, "--headless", "-n", "-i", "NONE", "-u", self.home / "init.lua", "-c", start],
            cwd=self.tree,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=180,
            check=False,
        )
        logs = "".join(log.read_text() for log in self.home.rglob("lsp.log"))
        assert process.returncode == 0, f"{process.stderr}\n{logs}"
        return json.loads(output.read_text())


@pytest.fixture(params=["plugin", "snippet"])
def neovim(request: pytest.FixtureRequest, home: Path, gadget: Path) -> Neovim:
    if request.param == "plugin":
        fitting = [path for path, version in installed_neovims().items() if version >= (0, 11)]
        wanted = "0.11 or later on PATH"
        init = f"vim.opt.runtimepath:prepend([[{PLUGIN}]])\nvim.lsp.enable('kcslice')"
    else:
        fitting = [path for path, version in installed_neovims().items() if (0, 7) <= version < (0, 11)]
        wanted = "0.7 to 0.10 on PATH"
        init = (PLUGIN / "before-0.11.lua").read_text()
    if not fitting:
        pytest.skip(f"needs Neovim {wanted}")
    return Neovim(fitting[0], home, gadget, init)


def test_shows_a_diagnostic_and_a_hover(neovim: Neovim) -> None:
    diagnostic, hover = neovim.run("""
        driver.open('drivers/sensors/Kconfig')
        return { driver.diagnostic('undefined-symbol'), driver.hover('^config SENSOR_HUMIDITY', 'configurations') }
    """)
    assert diagnostic["source"] == "kcslice"
    assert "GPIO_IRG" in diagnostic["message"]
    assert diagnostic["line"] == "\tdepends on I2C && GPIO_IRG"
    assert "Humidity and temperature sensor" in hover


def test_shows_the_count_as_a_code_lens(neovim: Neovim) -> None:
    assert neovim.run("driver.open('drivers/bus/Kconfig') return driver.lens()") == "60 configurations of drivers/bus"


@plugin_only
def test_a_hover_shows_no_escapes_and_an_odd_path_keeps_its_diagnostics(neovim: Neovim) -> None:
    (neovim.tree / "c++é").mkdir()
    text = 'config ODD\n\tbool "Odd"\n\tdepends on GPIO && !GPIO\n\thelp\n\t  See CONFIG_* in <file:a_b_>.\n'
    (neovim.tree / "c++é/Kconfig").write_text(text)
    with (neovim.tree / "Kconfig").open("a", encoding="utf-8") as top:
        top.write('source "c++é/Kconfig"\n')
    hover, count = neovim.run(
        """
        driver.open('Kconfig')
        assert(vim.wait(60000, function() return #vim.diagnostic.get(vim.fn.bufadd('c++é/Kconfig')) > 0 end))
        driver.open('c++é/Kconfig')
        return { driver.hover('^config ODD', 'never be enabled'), #vim.diagnostic.get(0) }
        """,
        "vim.lsp.config('kcslice', { settings = { kcslice = { wholeTree = true } } })",
    )
    assert ("See `CONFIG_*` in `<file:a_b_>.`" in hover, "\\" in hover, count) == (True, False, 1)


@pytest.mark.parametrize("file", ["drivers/sensors/poll.c", "drivers/sensors/Makefile"])
def test_goes_from_source_to_the_option(neovim: Neovim, file: str) -> None:
    line = neovim.run(f"""
        driver.open('drivers/sensors/Kconfig')
        driver.diagnostic('undefined-symbol')
        driver.open('{file}')
        return driver.definition('CONFIG_SENSOR_FUSION')
    """)
    assert line == "config SENSOR_FUSION"


def test_detects_file_types(neovim: Neovim) -> None:
    expected = {
        **dict.fromkeys(["Kconfig", "Kconfig.debug", "Kconfig-nommu", "Kconfig.defconfig"], "kconfig"),
        **dict.fromkeys(["Config.in", "Config.in.host", "Config.src", "board.Kconfig"], "kconfig"),
        **dict.fromkeys(["sdkconfig", "sdkconfig.defaults", "debug.config", "boards/pad.conf"], "dotconfig"),
        "sdkconfig.h": "cpp",
        **dict.fromkeys([".config", "defconfig", "tag_defconfig", "prj.conf"], "dotconfig"),
        "kconfig.c": "c",
        "Config.ini": "dosini",
    }
    (neovim.tree / "debug.config").write_text("# For debugging\nCONFIG_WATCHDOG=y\n")
    found = neovim.run(f"""
        local types = {{}}
        for name in pairs(vim.json.decode([[{json.dumps(expected)}]])) do
          vim.cmd('edit ' .. name)
          types[name] = vim.bo.filetype
        end
        return types
    """)
    assert found == expected


def test_a_c_file_outside_any_tree_starts_no_server(neovim: Neovim) -> None:
    (neovim.tree.parent / "main.c").write_text("int main(void) { return 0; }\n")
    assert neovim.run("vim.cmd('edit ../main.c') vim.wait(1000) return #driver.clients()") == 0


@plugin_only
def test_the_folders_of_a_tree_share_one_server(neovim: Neovim) -> None:
    roots = neovim.run("""
        driver.open('drivers/sensors/Kconfig')
        driver.open('net/Kconfig')
        return vim.tbl_map(function(client) return client.root_dir end, driver.clients())
    """)
    assert roots == [str(neovim.tree)]


@plugin_only
def test_settings_reach_the_server(neovim: Neovim) -> None:
    codes = neovim.run(
        """
        driver.open('drivers/sensors/Kconfig')
        driver.diagnostic('unmet-dependency')
        return vim.tbl_map(function(diagnostic) return diagnostic.code end, vim.diagnostic.get(0))
        """,
        "vim.lsp.config('kcslice', { settings = { kcslice = { ignore = { 'undefined-symbol' }, defines = {} } } })",
    )
    assert "undefined-symbol" not in codes


@plugin_only
def test_health_reports_a_running_server(neovim: Neovim) -> None:
    report = neovim.run("driver.open('Kconfig') return driver.health()")
    assert f"Running in {neovim.tree}" in report
    assert "ERROR" not in report
    assert "WARNING" not in report


@plugin_only
def test_health_says_how_to_install_a_missing_server(neovim: Neovim) -> None:
    report = neovim.run("return driver.health()", "vim.lsp.config('kcslice', { cmd = { 'absent-kcslice', 'lsp' } })")
    assert 'Cannot find "absent-kcslice"' in report
    assert "pipx install" in report
