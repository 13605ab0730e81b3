"""From the measures of all aspects to a short list of events."""
