"""ReLU networks as plain arrays: forward pass, exact constructions, training, shipped weights."""
