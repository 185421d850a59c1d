"""Model files, tables, fault trees, reports and pictures."""
