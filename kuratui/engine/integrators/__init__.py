"""Methods that carry the equation through time."""
