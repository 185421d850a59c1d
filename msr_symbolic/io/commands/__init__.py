"""The commands of ``msr``: their options, and how their results are written."""
