"""What a run gives, its declared tables, and the folder that stores them."""
