"""A tree on disk, with overlays and caches: what the command line and the server share."""
