"""Reads the preprocessor conditions of C, headers and assembly."""
