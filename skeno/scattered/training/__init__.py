"""Training the network for scattered data."""
