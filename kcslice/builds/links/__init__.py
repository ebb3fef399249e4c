"""Which headers a source sees, and which sources define a name, each with its condition."""
