"""The functions that `kuratui` exports."""
