"""Duals, classes, vectors, decompositions and searches."""
