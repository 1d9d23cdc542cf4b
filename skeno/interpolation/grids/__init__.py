"""Helpers of `refine` and `reconstruct`, which work on uniform grids."""
