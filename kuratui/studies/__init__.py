"""Presets, the tasks they stand for, running those, and what is derived from them."""
