"""The rules that judge configuration files."""
