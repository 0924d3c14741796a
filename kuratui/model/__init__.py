"""Frequencies, coupling schemes and the budget."""
