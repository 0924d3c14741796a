import os

# As the command does. It must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
