"""The training loop that all networks share, and the training of plain ones."""
