"""Questions about a tree: count, implied, explain and sample."""
