"""The ground in metres: fields, nodes, footprints and airspace."""
