"""What stands before an option's name outside Kconfig files."""

USUAL_PREFIX = "CONFIG_"


def without_prefix(written: str, prefix: str = USUAL_PREFIX) -> str:
    """People write the usual prefix out of habit, also in a project that has another or none."""
    return written.removeprefix(prefix if prefix and written.startswith(prefix) else USUAL_PREFIX)
