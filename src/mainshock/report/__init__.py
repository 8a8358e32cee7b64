"""The HTML report, drawn from results alone."""
