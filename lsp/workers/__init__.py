"""The processes that hold a tree and work on it."""
