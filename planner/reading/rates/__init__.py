"""Rate maps: polygons, ISOXML tasks and GeoTIFFs, as targets that each have their dose."""

from planner.reading.rates.offers import RateQuestionError
from planner.reading.rates.reading import read_rates, treated_ground

__all__ = ["RateQuestionError", "read_rates", "treated_ground"]
