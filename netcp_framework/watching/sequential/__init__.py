"""The sequential tests of a measure's columns, a step at a time."""
