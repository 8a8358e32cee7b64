"""Hazus's county curves, adjusted and compared."""
