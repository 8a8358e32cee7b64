"""Leaks and breaks: their expected numbers, and samples of them."""
