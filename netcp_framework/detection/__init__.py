"""What `detect` is made of: its parts, their search, and what is inferred."""
