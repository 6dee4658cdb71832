"""Rate maps: polygons, ISOXML tasks and GeoTIFFs, as targets that each have their dose."""

from planner.reading.rates.offers import RateQuestionError
from planner.reading.rates.reading import areas_by_rate, rates_line, read_rates, treated_ground

__all__ = ["RateQuestionError", "areas_by_rate", "rates_line", "read_rates", "treated_ground"]
