"""Components, state orders, formulas, structures and vector sets."""
