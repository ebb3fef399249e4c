"""Finds a tree and its settings."""
