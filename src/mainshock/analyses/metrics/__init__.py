"""Resilience metrics."""
