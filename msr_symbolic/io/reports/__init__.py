"""Reports as data: sections of text, tables and formulas, which each output format renders."""
