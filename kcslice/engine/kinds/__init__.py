"""The units and rules of each kind of input, in one revision."""
