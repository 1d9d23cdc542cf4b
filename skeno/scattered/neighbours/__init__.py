"""The samples, sorted and thinned, and the search for a query's neighbours among them."""
