"""`solve`: prices over the whole triangle, and the nodes that depend on a market."""
