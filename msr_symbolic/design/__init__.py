"""Choosing and sizing components."""
