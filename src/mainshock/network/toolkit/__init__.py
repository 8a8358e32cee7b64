"""The only part of Mainshock that talks to the EPANET toolkit. It gives and takes SI units."""
