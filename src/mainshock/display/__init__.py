"""Answers, listings, charts, map layers and units. It knows no analysis."""
