"""What can be computed without integrating: stability, locked states, optimal weights."""
