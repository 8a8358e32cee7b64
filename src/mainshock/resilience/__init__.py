"""Resilience metrics, each a function."""
