"""Revisions as files: commits and the index, read with git's plumbing."""
