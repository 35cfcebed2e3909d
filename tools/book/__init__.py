"""The static book: the committed notebooks and docs, through Sphinx."""
