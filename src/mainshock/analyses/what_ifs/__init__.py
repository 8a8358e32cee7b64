"""What would shorten the outage."""
