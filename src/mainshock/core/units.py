"""Units in SI: multiply to convert to SI, divide to convert from it."""

CM = 0.01
MM = 0.001
KM = 1000.0
INCH = 0.0254
FOOT = 0.3048

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
HOURS_PER_DAY = DAY / HOUR

LITRE = 0.001
US_GALLON = 231 * INCH**3
IMPERIAL_GALLON = 4.54609 * LITRE
ACRE_FOOT = 43560 * FOOT**3
