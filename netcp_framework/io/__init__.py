"""From files to datasets, and safe writing."""
