"""Roads, wires, buildings, woods and water from OpenStreetMap, as marks on a job's fields."""

from planner.reading.surroundings.placing import Surroundings, read_surroundings, surroundings_files

__all__ = ["Surroundings", "read_surroundings", "surroundings_files"]
