"""All that is particular to each project that kcslice knows."""
