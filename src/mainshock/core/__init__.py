"""What every layer shares: errors, notes, units, and reading text and tables."""
