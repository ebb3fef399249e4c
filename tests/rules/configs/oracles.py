"""Which lines the real tools drop, and how that must agree with kcslice's findings."""

import os
import re
import subprocess

_LINE = re.compile(r'^CONFIG_(\w+)=(?:"(.*)"|(.*))$|^# CONFIG_(\w+) is not set$', re.MULTILINE)
_UNSET = "CLANG_FLAGS USERCFLAGS USERLDFLAGS CROSS_COMPILE_COMPAT CC_VERSION_TEXT RUSTC_VERSION_TEXT KERNELVERSION"


def assignments(text):
    return [(name or off, "n" if off else bare or quoted) for name, quoted, bare, off in _LINE.findall(text)]


def _is_same(wanted, got):
    if wanted == got or (wanted, got) == ("n", None):
        return True
    try:
        return int(wanted, 16) == int(got, 16)
    except (TypeError, ValueError):
        return False


def dropped(text, written):
    """The options of the lines in `text` that the file which a tool has `written` does not have."""
    result = dict(assignments(written))
    return {name for name, value in assignments(text) if not _is_same(value, result.get(name))}


def disagreement(findings, lost):
    """The warnings that are false, and the lost lines that not even a hint names."""
    warned = {finding.symbol for finding in findings if finding.severity == "warning"}
    return sorted(warned - lost), sorted(lost - {finding.symbol for finding in findings})


class Conf:
    """The kernel's evaluator on a tree of links, in which every probe succeeds without starting a process."""

    def __init__(self, program, source, root, tools):
        self.program, self.root = program, root
        (root / "scripts").mkdir(parents=True)
        for child in (*source.iterdir(), *(source / "scripts").iterdir()):
            if child.name not in ("scripts", "Kconfig.include"):
                (root / child.relative_to(source)).symlink_to(child)
        if (macros := source / "scripts" / "Kconfig.include").exists():
            text = re.sub(r"(?m)^if-success = .*", "if-success = $(2)", macros.read_text())
            text = re.sub(r"(?m)^((cc|as|ld)-info :=|\$\(error-if,).*", "", text)
            for tool, name, version in (("cc", "GCC", 200000), ("as", "GNU", 25000), ("ld", "BFD", 25000)):
                text = re.sub(rf"(?m)^{tool}-name := .*", f"{tool}-name := {name}", text)
                text = re.sub(rf"(?m)^{tool}-version := .*", f"{tool}-version := {version}", text)
            (root / "scripts" / macros.name).write_text(text)
        (root / "auto.conf").touch()
        self.variables = dict.fromkeys(_UNSET.split(), "") | dict.fromkeys(
            ("AR", "RUSTC", "BINDGEN", "PAHOLE"), "false"
        )
        self.variables |= {"CC": str(tools / "gcc"), "srctree": ".", "PATH": os.environ["PATH"], "SUBARCH": "x86"}
        self.variables |= {"HEADER_ARCH": "x86", "KCONFIG_CONFIG": "result", "KCONFIG_AUTOCONFIG": "auto.conf"}

    def _run(self, command, arch):
        variables = self.variables | {"ARCH": arch, "SRCARCH": arch}
        done = subprocess.run(command, cwd=self.root, env=variables, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return (self.root / "result").read_text()

    def defconfig(self, arch, text):
        (self.root / "given").write_text(text)
        return self._run([self.program, "--defconfig=given", "Kconfig"], arch)

    def merge(self, arch, script, paths):
        """What `merge_config.sh` has merged, and what `conf` makes of that."""
        merged = self._run(["sh", script, "-m", *paths], arch)
        return merged, self.defconfig(arch, merged)
