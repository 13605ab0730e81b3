"""The kinds of data, one a folder, and what their readers share."""
