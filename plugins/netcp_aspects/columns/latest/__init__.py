"""The layers and measures of the latest step, as a watch sees them."""
