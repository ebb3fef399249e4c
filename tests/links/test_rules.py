"""Each case is a few files on top of the sample kernel, with the findings that `check --include links` must give."""

import pytest

from kcslice import Settings, Workspace
from tests.links.trees import minikernel, write

WITHOUT_SAMPLE = {"drivers/misc/Makefile": "obj-$(CONFIG_CARD) += card.o", "drivers/misc/thermometer.c": None,
                  "drivers/misc/eeprom.c": None}  # fmt: skip


def card(source, kconfig='tristate "Card"'):
    files = {"drivers/misc/card.c": source, "drivers/Kconfig": f"+config CARD\n\t{kconfig}"}
    return WITHOUT_SAMPLE | files


def found(root, **settings):
    report = Workspace(root, Settings(include=("links",), **settings)).check(hints=False)
    return [(finding.message, finding.help) for finding in report.findings]


CALLS_I2C = "#include <linux/i2c.h>\nint probe(void) { return i2c_read(1); }"
CALLS_HWMON = "#include <linux/hwmon.h>\nint probe(void) { return hwmon_register(0); }"
LACKS_I2C = ("CARD can fail to link without I2C: it needs i2c_read", "add `depends on I2C` to CARD")
CASES = {
    "a subsystem is depended on": (card(CALLS_I2C), [LACKS_I2C]),
    "a dependency is enough": (card(CALLS_I2C, 'tristate "Card"\n\tdepends on I2C'), []),
    "a library is selected, once for all its calls": (
        card("#include <linux/crc8.h>\nint a(void) { return crc8(1); }\nint b(void) { return crc8_update(1, 2); }"),
        [("CARD can fail to link without CRC8: it needs crc8_update", "add `select CRC8` to CARD")],
    ),
    "an optional user must not be built in": (
        card(CALLS_HWMON),
        [
            (
                "CARD can fail to link while HWMON is a module: it needs hwmon_register",
                "add `depends on HWMON || !HWMON` to CARD",
            )
        ],
    ),
    "a bool's dependency lets a module through": (
        card(CALLS_I2C, 'bool "Card"\n\tdepends on I2C'),
        [("CARD can fail to link while I2C is a module: it needs i2c_read", "add `depends on I2C = y` to CARD")],
    ),
    "a bool part of a module": (
        card("int x;", 'tristate "Card"\nconfig CARD_BUS\n\tbool "Bus"\n\tdepends on CARD && I2C')
        | {
            "drivers/misc/Makefile": "obj-$(CONFIG_CARD) += all.o\nall-y := card.o\nall-$(CONFIG_CARD_BUS) += bus.o",
            "drivers/misc/bus.c": CALLS_I2C,
        },
        [
            (
                "CARD_BUS can fail to link while I2C is a module: it needs i2c_read",
                "add `depends on I2C = y || I2C = CARD` to CARD_BUS",
            )
        ],
    ),
    "a use under another subsystem's option": (
        card("#include <linux/crc8.h>\n#ifdef CONFIG_X86\nint a(void) { return crc8(1); }\n#endif"),
        [("CARD can fail to link without CRC8: it needs crc8_update", "add `select CRC8 if X86` to CARD")],
    ),
    "no export": (
        card("extern const char *last_message;\nconst char *get(void) { return last_message; }"),
        [
            (
                "CARD can fail to link as a module, for want of an export: it needs last_message",
                "export last_message, or keep this code from being a module",
            )
        ],
    ),
    "the parts of one module need no export": (
        card("int help(void);\nint probe(void) { return help(); }")
        | {
            "drivers/misc/Makefile": "obj-$(CONFIG_CARD) += all.o\nall-y := card.o help.o",
            "drivers/misc/help.c": "int help(void) { return 0; }",
        },
        [],
    ),
    "a declaration that is compiled out": (
        card("#include <linux/bus.h>\nint probe(void) { return bus_scan(); }")
        | {"include/linux/bus.h": "#if IS_ENABLED(CONFIG_I2C)\nstatic inline int bus_scan(void) { return 0; }\n#endif"},
        [("CARD can fail to compile without I2C: it needs bus_scan", "add `depends on I2C` to CARD")],
    ),
    "a weak default": (
        card(CALLS_I2C, 'bool "Card"') | {"init/main.c": "+int __weak i2c_read(int a) { return 0; }"},
        [],
    ),
    "a name that nothing is seen to define": (card("int pasted(void);\nint probe(void) { return pasted(); }"), []),
    "an unknown test": (card(f"#ifdef DEBUG\n{CALLS_I2C}\n#endif"), []),
    "a static function that nothing calls": (card(CALLS_I2C.replace("int probe", "static int probe")), []),
    "a function that only a stub is given": (
        card(
            "#include <linux/i2c.h>\n#include <linux/hwmon.h>\nstatic int get(void) { return i2c_read(1); }\n"
            "int probe(void) { return hwmon_register(get); }",
            'tristate "Card"\n\tdepends on HWMON=n',
        ),
        [],
    ),
    "a driver that a header's macro registers": (
        card(
            "#include <linux/driver.h>\n#include <linux/i2c.h>\nstatic int probe(void) { return i2c_read(1); }\n"
            "static struct driver card = { .probe = probe };\nmodule_driver(card);"
        )
        | {
            "include/linux/driver.h": "int add(struct driver *d);\n"
            "#define module_driver(d) static int d##_init(void) { return add(&d); } module_init(d##_init)"
        },
        [LACKS_I2C],
    ),
    "a branch that every caller's constant shuts": (
        card(
            "#include <linux/i2c.h>\nstatic int get(int on_bus) { return on_bus ? i2c_read(1) : 0; }\n"
            "int probe(void) { return get(0) + get(IS_BUILTIN(CONFIG_I2C)); }"
        ),
        [],
    ),
    "two libraries that so far were only selected together": (
        card("int a(void);\nint b(void);\nint probe(void) { return a() + b(); }", 'bool "Card"')
        | {
            "lib/Kconfig": '+config A\n\tbool\nconfig B\n\tbool\nconfig BOTH\n\tbool "Both"\n\tselect A\n\tselect B',
            "lib/Makefile": "+obj-$(CONFIG_A) += a.o\nobj-$(CONFIG_B) += b.o",
            "lib/a.c": "int a(void) { return 1; }",
            "lib/b.c": "int b(void) { return 1; }",
        },
        [(f"CARD can fail to link without {n}: it needs {n.lower()}", f"add `select {n}` to CARD") for n in "AB"],
    ),
    "a function that is handed over through a check of its type": (
        card(
            CALLS_I2C.replace("int probe", "static int probe") + "\nvoid *entry = sizeof(&probe) == 8 ? probe : probe;"
        ),
        [LACKS_I2C],
    ),
    "a local variable hides a global": (
        card("extern const char *last_message;\nint get(void) { int last_message = 1; return last_message; }"),
        [],
    ),
    "assembly defines and calls": (
        card("int fast(void);\nint probe(void) { return fast(); }", 'bool "Card"')
        | {
            "lib/Makefile": "+obj-$(CONFIG_CRC8) += fast.o",
            "lib/fast.S": "SYM_FUNC_START(fast)\n\tcall i2c_read\nSYM_FUNC_END(fast)",
        },
        [("CARD can fail to link without CRC8: it needs fast", "add `select CRC8` to CARD")],
    ),
    "two definitions": (
        card("int i2c_read(int a) { return a; }"),
        [
            (
                "i2c_read can be defined twice: here, and in drivers/i2c/core.c",
                "make one of the two static or weak, rename it, or have their options exclude each other",
            )
        ],
    ),
    "two definitions that exclude each other": (
        card("int i2c_read(int a) { return a; }", 'bool "Card"\n\tdepends on I2C=n'),
        [],
    ),
    "an object without a source": (
        card("int x;") | {"drivers/misc/Makefile": "obj-$(CONFIG_CARD) += snd-card.o"},
        [
            ("snd-card.o has no source, so make stops", "did you mean card.o?"),
            (
                "card.c is never built: no Makefile lists it, and no file includes it",
                "list card.o in drivers/misc/Makefile, or remove the file",
            ),
        ],
    ),
    "an object with a rule": (
        card("int x;") | {"drivers/misc/Makefile": "obj-$(CONFIG_CARD) += card.o table.o\n$(obj)/table.c: FORCE"},
        [],
    ),
    "a source that another includes": (card('#include "table.c"') | {"drivers/misc/table.c": "int table;"}, []),
    "a part under a tristate": (
        card("int x;", 'tristate "Card"\nconfig MIXER\n\ttristate "Mixer"\n\tdepends on CARD')
        | {
            "drivers/misc/Makefile": "obj-$(CONFIG_CARD) += all.o\nall-y := card.o\nall-$(CONFIG_MIXER) += mixer.o",
            "drivers/misc/mixer.c": "int y;",
        },
        [
            (
                "mixer.o is silently left out when MIXER is m and all.o is built in",
                "make MIXER a bool, or build mixer.o as a module of its own",
            )
        ],
    ),
    "a header of one architecture": (
        card("#include <asm/types.h>\n#include <asm/msr.h>") | {"arch/x86/include/asm/msr.h": "#define MSR 1"},
        [
            (
                "CARD can fail to compile: <asm/msr.h> exists only on x86",
                "have CARD depend on x86, or include a header that every architecture has",
            )
        ],
    ),
    "a header that the others have a generic one for": (
        card("#include <asm/msr.h>")
        | {"arch/x86/include/asm/msr.h": "#define MSR 1", "arch/arm/include/asm/Kbuild": "generic-y += msr.h"},
        [],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(tmp_path, name):
    files, wanted = CASES[name]
    assert found(minikernel(tmp_path, files)) == wanted


def test_a_module_is_judged_against_its_kernel(tmp_path):
    kernel = minikernel(tmp_path)
    files = {"Kconfig": 'config CARD\n\ttristate "Card"', "Kbuild": "obj-$(CONFIG_CARD) += card.o", "card.c": CALLS_I2C}
    root = write(tmp_path / "card", files | {"Makefile": "all:\n\t$(MAKE) -C $(KDIR) M=$(PWD)"})
    assert found(root, base=str(kernel)) == [LACKS_I2C]


def test_another_tree_is_told_that_its_links_were_not_judged(gadget):
    assert any("links are not judged" in note for note in Workspace(gadget, Settings(include=("links",))).check().notes)


BOOT_LOADER = {
    "Kconfig": 'mainmenu "Boot"\nconfig NET\n\tbool "Net"\nconfig FLASH\n\tbool "Flash"',
    "lib/net.c": "int net_send(void) { return 0; }",
    "lib/flash.c": "int net_send(void);\nint unused(void) { return net_send(); }\nint flash_init(void) { return 0; }",
    "lib/main.c": "int flash_init(void);\n"
    "static int start(void) { return IS_ENABLED(CONFIG_FLASH) ? flash_init() : 0; }\nlate_initcall(start);",
    "lib/Makefile": "obj-y += main.o\nobj-$(CONFIG_NET) += net.o\nobj-$(CONFIG_FLASH) += flash.o",
}
BAREBOX = BOOT_LOADER | dict.fromkeys(("pbl/Kconfig", "commands/Kconfig", "common/Kconfig", "pbl/Makefile"), "#")
BAREBOX |= {"Makefile": "common-y := lib/", "Kconfig": BOOT_LOADER["Kconfig"] + '\nconfig PBL_IMAGE\n\tbool "PBL"'}
REACHED = "int net_send(void);\nint flash_init(void) { return net_send(); }"


def messages(root):
    return [message for message, _ in found(root, select=("link-error", "phase-option"))]


def test_a_collecting_linker_needs_only_what_a_root_reaches(tmp_path):
    assert messages(write(tmp_path, BAREBOX)) == []
    assert messages(write(tmp_path, {"lib/flash.c": REACHED})) == [
        "FLASH can fail to link without NET: it needs net_send"
    ]


def test_the_prebootloader_is_a_link_of_its_own(tmp_path):
    files = {"lib/Makefile": "obj-y += net.o\npbl-y += flash.o", "lib/main.c": None,
             "lib/flash.c": "int net_send(void);\nENTRY_FUNCTION(start)\n{\n\tnet_send();\n}"}  # fmt: skip
    assert messages(write(write(tmp_path, BAREBOX), files)) == ["flash.c can fail to link in PBL: it needs net_send"]


U_BOOT = BOOT_LOADER | dict.fromkeys(("dts/Kconfig", "env/Kconfig", "cmd/Kconfig"), "#")
U_BOOT |= {
    "Kconfig": BOOT_LOADER["Kconfig"]
    + '\n\tdepends on NET\nconfig SPL\n\tbool "SPL"\nconfig SPL_NET\n\tbool "Net in SPL"',
    "Makefile": "libs-y += lib/",
    "scripts/Makefile.xpl": "libs-y += lib/",
    "lib/Makefile": "P := $(if $(CONFIG_SPL_BUILD),SPL_)\nobj-y += main.o\n"
    "obj-$(CONFIG_$(P)NET) += net.o\nobj-$(CONFIG_FLASH) += flash.o",
}


def test_each_phase_is_a_link_of_its_own(tmp_path):
    root = write(tmp_path, U_BOOT | {"lib/flash.c": REACHED})
    assert messages(root) == ["FLASH can fail to link in SPL without SPL_NET: it needs net_send"]
    write(root, {"lib/flash.c": REACHED.replace("return", "return CONFIG_IS_ENABLED(NET) &&")})
    assert messages(root) == []


def test_a_test_of_the_wrong_phase(tmp_path):
    source = "int net_send(void);\nint other(void) { return IS_ENABLED(CONFIG_NET) ? net_send() : 0; }"
    source += "\nint flash_init(void) { return 0; }"
    assert messages(write(tmp_path, U_BOOT | {"lib/flash.c": source})) == [
        "IS_ENABLED(CONFIG_NET) can hold in SPL without SPL_NET, which net_send follows there"
    ]
    files = {"lib/Makefile": BOOT_LOADER["lib/Makefile"], "Kconfig": U_BOOT["Kconfig"].partition("\nconfig SPL_NET")[0],
             "lib/flash.c": source.replace("IS_ENABLED(CONFIG_", "CONFIG_IS_ENABLED(")}  # fmt: skip
    assert messages(write(tmp_path, files)) == [
        "CONFIG_IS_ENABLED(NET) never holds in SPL, which has no SPL_NET, although net_send is built there"
    ]
