"""Helpers on grids: of `refine` and `reconstruct`, and in `_hermite_*` of `GridSpline`."""
