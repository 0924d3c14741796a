"""From Python to machine code, with numba. It is loaded only when the cache lacks a kernel."""
