"""The network for midpoints: its forward pass, and its training."""
