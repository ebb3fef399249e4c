"""`.config`, `defconfig` and `prj.conf` files."""

from tests.lsp.editor import codes


async def test_warnings_hover_and_completion_in_an_editor(editor):
    file = "defconfig"
    editor.open(file, language="dotconfig")
    assert await editor.diagnostics(file) == []
    assert "Humidity and temperature sensor" in await editor.hover(file, "CONFIG_SENSOR_|HUMIDITY")
    assert (await editor.definition(file, "# CONFIG_|PREEMPT"))[0][0] == "kernel/Kconfig"

    editor.set_text(
        file, editor.texts[file] + "CONFIG_SENSOR_GYRO=y\nCONFIG_WATCHDOK=y\nCONFIG_SENSOR_TH\nCONFIG_ADC=\n"
    )
    gyro, misspelt, *rest = await editor.diagnostics(file)
    assert codes(rest) == ["ineffective-setting", "syntax-error"]
    assert gyro.message.startswith("CONFIG_SENSOR_GYRO=y will not take effect: it depends on SPI, which is n\n")
    assert editor.shown(gyro.related_information[0].location) == ("drivers/sensors/Kconfig", 27, "depends on SPI")
    assert [item.label for item in await editor.completions(file, "CONFIG_SENSOR_TH|")] == ["CONFIG_SENSOR_THERMISTOR"]
    assert [item.label for item in await editor.completions(file, "CONFIG_ADC=|")] == ["y", "m", "n"]
    editor.apply((await editor.actions(file, misspelt))["Change to WATCHDOG"].edit)
    assert len(await editor.diagnostics(file)) == 3

    editor.open("drivers/bus/Kconfig")
    editor.replace("drivers/bus/Kconfig", '"SPI controller"\n', '"SPI controller"\n\tdefault y\n')
    await editor.diagnostics(file, lambda found: len(found) == 2)
