"""Kconfig text to a linked tree, in each project's dialect."""
