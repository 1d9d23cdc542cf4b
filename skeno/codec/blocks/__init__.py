"""The ways to code one block of an array."""
