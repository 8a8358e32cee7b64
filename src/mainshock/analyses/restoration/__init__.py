"""How service comes back."""
