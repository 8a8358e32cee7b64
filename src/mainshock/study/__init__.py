"""The study file: its keys, loading it, and its errors."""
