"""From a query's neighbours to its value: the network's inputs, its layers, and kriging."""
