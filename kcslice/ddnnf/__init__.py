"""The projected d-DNNF compiler and its queries. Knows nothing of Kconfig."""
