"""Readers of frequencies, phases and networks. `kuratui.inputs.oscillators` is the way in."""
