"""The Makefiles and C files of a tree: which there are, what they mention, and their conditions."""
