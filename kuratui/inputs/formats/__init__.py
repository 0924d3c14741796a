"""One file for each format that holds values or links."""
