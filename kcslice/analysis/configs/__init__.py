"""What becomes of the lines of configuration files, why, and what would save them."""
