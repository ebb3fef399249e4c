"""A solver-backed analyser for Kconfig."""

__version__ = "0.1.0"
