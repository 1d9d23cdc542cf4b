"""Reading the block methods that only skeno 0.1 wrote."""
