"""Edits of a tree, and the proof that they are harmless."""
