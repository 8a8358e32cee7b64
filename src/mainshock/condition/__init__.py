"""The condition of pipes, and how much each matters."""
