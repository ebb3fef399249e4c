"""The rules for Makefiles, C and assembly."""
