"""`price`: one spot, to a tolerance, on a periodic lattice."""
