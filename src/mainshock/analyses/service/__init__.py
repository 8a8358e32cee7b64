"""Who loses pressure."""
