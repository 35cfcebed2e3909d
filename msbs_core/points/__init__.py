"""Point sets on the triangle, and their files."""
