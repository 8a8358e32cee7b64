"""What breaks without an earthquake."""
