"""How many customers a network has, where nothing says."""

from mainshock.core.units import DAY, US_GALLON

# San Jose supplies 120 million US gallons a day through 225,000 connections (Porter 2016, 4.1).
DEMAND_PER_SERVICE_M3_S = 120e6 * US_GALLON / DAY / 225_000
SERVICES_PER_KM = 57  # San Jose and East Bay alike
