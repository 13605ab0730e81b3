"""From bytes to typed columns with roles. Nothing here knows of networks."""
