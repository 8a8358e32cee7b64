"""Leaks and breaks."""
