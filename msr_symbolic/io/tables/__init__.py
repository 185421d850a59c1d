"""CSV and TSV files: state tables, probability tables and catalogues."""
