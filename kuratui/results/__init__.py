"""The results folder: its record, lock and checkpoints, and the tables made from the runs."""
