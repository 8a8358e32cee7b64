"""The water network as tables in SI units, and the readers that build it."""
