"""The paper's pattern: a burst at each waypoint, routed in tiers."""
