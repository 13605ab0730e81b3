"""Times: in text, in numbers, and over several columns."""
