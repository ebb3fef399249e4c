"""Kconfig's meaning as a circuit."""
