"""The families of systems, one file each."""
