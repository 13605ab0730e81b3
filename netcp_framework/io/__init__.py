"""Tables as people save them, the readers built on them, and saved results."""
