"""Everything that computes. It runs in threads and hands out frozen snapshots."""
