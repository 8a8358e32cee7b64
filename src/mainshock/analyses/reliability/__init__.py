"""Who is cut off, and which pipes matter."""
