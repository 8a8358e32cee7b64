"""How service comes back as crews repair the damage."""
