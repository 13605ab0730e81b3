"""From the times of rows to the steps of a dataset."""
