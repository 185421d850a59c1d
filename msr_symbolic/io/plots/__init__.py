"""Pictures, drawn with Matplotlib, which is an optional extra."""
