"""Results as plain records, and their files."""
