"""The trend: a Gaussian process with a linear drift, and the share that it earns at each place."""
