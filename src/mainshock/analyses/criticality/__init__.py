"""Which failures would cost most."""
