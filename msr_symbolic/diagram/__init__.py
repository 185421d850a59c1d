"""Reduced, ordered multi-valued decision diagrams. Nothing here knows of reliability or SymPy."""
