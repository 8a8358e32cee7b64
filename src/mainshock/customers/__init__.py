"""Who the customers are: their areas, how many people they are, and which are critical."""
