"""Reads Makefiles without running them: under which condition Kbuild builds each file."""
