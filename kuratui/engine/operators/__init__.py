"""Ways to apply the weights to the sines and cosines, one for each structure that they can have."""
