"""Plans and runs the rules, and leaves out what is exempt or known."""
