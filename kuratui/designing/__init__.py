"""Thresholds, and the choice of a coupling.

The folder cannot be called `design`: importing it would hide the function `kuratui.design`.
"""
