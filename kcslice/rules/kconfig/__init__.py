"""The rules that judge Kconfig files."""
