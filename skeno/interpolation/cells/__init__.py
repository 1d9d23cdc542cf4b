"""Helpers of `remap`: the edges of cells, and the averages over new ones."""
