"""Judges the units of every kind of input, keeps the evidence, and tells new findings from old ones."""
