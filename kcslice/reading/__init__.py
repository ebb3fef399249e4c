"""Text to syntax, for each kind of file. Nothing here knows what a line evaluates to."""
