"""What to repair first."""
