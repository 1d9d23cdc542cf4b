"""Helpers of `ENOSpline` and `ENOInterpolator`: from a table to a piecewise polynomial."""
