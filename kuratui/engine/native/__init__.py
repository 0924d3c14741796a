"""The tools that kernels are written with: vectors, records, sines and the compile cache."""
