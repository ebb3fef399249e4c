"""Configuration files as a build reads them: their lines, and which files it merges."""
