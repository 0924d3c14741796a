"""Readers of users' files, and the results folder."""
