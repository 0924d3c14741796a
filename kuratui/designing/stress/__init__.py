"""How close a system is to falling apart, and where."""
