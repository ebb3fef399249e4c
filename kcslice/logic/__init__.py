"""Circuits, CNF and SAT. Knows nothing of Kconfig."""
