"""A quantity from a string, a heading or a cell, and back to text."""
