"""Comparisons of the library with SAS listings, R and a published index."""
