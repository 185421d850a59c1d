"""Bounds on the probability of reaching a level."""
