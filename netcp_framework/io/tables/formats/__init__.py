"""One file for each family of formats. Each gives `Cells`, a block of rows at a time."""
