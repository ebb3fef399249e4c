"""What the rules for Makefiles and C share."""
