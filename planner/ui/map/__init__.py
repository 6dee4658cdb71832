"""The Folium map: what it shows, and what is drawn on it."""
