"""Chart descriptions drawn as lines of text."""
