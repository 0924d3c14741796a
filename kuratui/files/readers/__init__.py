"""Readers of frequencies, phases and networks. `kuratui.files.oscillators` is the way in."""
