"""Zephyr, whose build generates Kconfig files, reads a devicetree and merges configuration files."""
