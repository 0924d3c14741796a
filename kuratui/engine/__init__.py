"""The numba kernels: coupling operators and the stepper. They know only arrays."""
