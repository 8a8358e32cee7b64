"""The loss in a year, over all the earthquakes that may happen."""
