"""Chart descriptions drawn by matplotlib, as PNG, PDF or SVG."""
