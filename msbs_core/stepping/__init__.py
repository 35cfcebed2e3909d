"""From a matrix to values in time. Nothing here knows of finance, or of nodes."""
