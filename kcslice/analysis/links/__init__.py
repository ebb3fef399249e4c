"""When the names that a source uses are left without a definition."""
