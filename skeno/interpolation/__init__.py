"""Refinement, reconstruction and the interpolator; the one place that calls a predictor."""
