"""The rules for what the compiler and the linker are given."""
