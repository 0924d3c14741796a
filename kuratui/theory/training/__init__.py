"""Weights improved through the dynamics themselves, by the gradient of r in batches of runs."""
