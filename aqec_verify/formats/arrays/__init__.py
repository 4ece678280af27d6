"""Arrays: the files that hold them, and the maps and combs that they stand for."""
