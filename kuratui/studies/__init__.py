"""What to compute: settings, presets, the kinds of study, and one simulation."""
