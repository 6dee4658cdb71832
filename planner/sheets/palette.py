"""Colours shared by the map, the tables, the charts and the printed sheets."""

# Okabe and Ito's colour-blind-safe set without its yellow, then four of Paul Tol's muted set.
SORTIE_COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00",
    "#332288", "#56B4E9", "#882255", "#999933", "#117733",
)  # fmt: skip
COVERAGE_COLOURS = {
    "once": "#A6DBA0",
    "twice": "#2166AC",
    "missed": "#D7191C",
    "outside": "#FDB863",
}
# From the least dose to the greatest: brown for too little, and purple for too much.
DOSE_COLOURS = {
    "No dose": "#8C510A",
    "Over 10% low": "#DFC27D",
    "Within 10%": "#C7EAE5",
    "Over 10% high": "#AF8DC3",
    "Over 50% high": "#542788",
}
GROUND_COLOURS = {
    "field": "#14231A",
    "obstacle": "#FFD400",  # the yellow that no sortie has; outline it in INK
    "no_spray": "#7B3294",
    "target": "#8C6D1F",
    "stand": "#1B6B3A",
    "pinned": "#1B6B3A",
    "parked": "#1B6B3A",
    "stop": "#1B6B3A",
    "no_ferry": "#8C510A",
    "road": "#8C9A90",
    "ferry": "#C51B7D",
    "forbidden": "#D7191C",
    "sprayed": "#5AAE61",
    "off_plan": "#C51B7D",
    "waiting": "#00B8D4",
}
GROUND_LABELS = {
    "obstacle": "No fly",
    "no_spray": "No spray",
    "no_ferry": "Not flown over",
    "stand": "Truck can stand",
    "target": "To spray",
    "waiting": "For another wind",
}
# From the lowest rate to the highest: pale, so that routes show, and not the green of spray.
RATE_COLOURS = ("#E3EEF8", "#C3D7EC", "#A4BCDF", "#979FD0", "#9580BE", "#8D5FAB")
INK, GREY, GREEN = "#14231A", "#8C9A90", "#1B6B3A"
DAY_COLOURS = {
    "Road or track": GROUND_COLOURS["road"],
    "Drive": "#332288",
    "Ferry": GROUND_COLOURS["ferry"],
}


def sortie_colour(index: int) -> str:
    return SORTIE_COLOURS[index % len(SORTIE_COLOURS)]
