"""Kuramoto networks whose coupling budget is shared out by detuning."""
