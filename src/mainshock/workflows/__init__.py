"""Loops over the analyses: run, check, sweep, compare and init."""
