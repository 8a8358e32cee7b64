"""The recovery simulation: crews, repairs and service through time, over samples of damage."""
