"""Distributions, polynomials, bounds, importance and lifetimes."""
