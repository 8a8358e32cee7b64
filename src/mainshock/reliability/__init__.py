"""Which nodes still reach a source."""
