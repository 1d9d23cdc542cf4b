"""Helpers of `fill_gaps`: filling along one axis, and over several."""
