"""A study's county curves from Hazus."""

from mainshock.restoration.hazus_reader import Counties as Counties
from mainshock.restoration.hazus_reader import read_hazus
from mainshock.study.sections.restoration import HazusSection


def read_counties(keys: HazusSection) -> Counties:
    aftershocks = [(each.day, each.file) for each in keys.aftershocks]
    return read_hazus(
        aftershocks=aftershocks, **keys.model_dump(exclude={"counties", "aftershocks"})
    )
