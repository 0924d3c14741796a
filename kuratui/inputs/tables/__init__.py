"""From text to cells, headings, and the values, matrices or links under them."""
