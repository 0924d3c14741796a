"""From results to chart descriptions, and from those to a terminal or an image."""
