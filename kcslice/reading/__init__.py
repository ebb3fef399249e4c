"""From files to a tree of definitions. Evaluates nothing."""
