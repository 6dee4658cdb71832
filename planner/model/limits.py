"""Sizes past which work is refused. docs/formats.md lists them for users."""

MAX_FILE_BYTES = 100 * 2**20
MAX_REGION_BYTES = 500 * 2**20  # of an .osm.pbf that is opened by its path
MAX_UNZIPPED_BYTES = 500 * 2**20
MAX_VERTICES = 100_000  # in one field, or in all the marks on it
MAX_RASTER_CELLS = 2_000_000_000  # that must be unpacked for one field
MAX_BLOCK_CELLS = 100_000_000  # in one block of a raster, which is unpacked whole
MAX_SPAN_M = 20_000
MAX_FETCHED_KM2 = 100  # of surroundings, in one request to Overpass
LONGEST_FERRY_M = 150
MAX_NODES = 150_000
MAX_LANES = 2_000
MAX_SITING_MIP_NODES = 3_000
MAX_PUBLISHED_NODES = 700  # in one subgroup; the model has a variable for every pair
MAX_AIRSPACE_CORNERS = 3_000
