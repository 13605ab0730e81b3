"""The parts of the HTML report, each worked out from a record alone."""
