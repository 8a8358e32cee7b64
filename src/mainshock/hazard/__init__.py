"""How hard each pipe is shaken."""
