"""The network as EPANET solves it."""
