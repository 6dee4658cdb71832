"""The Folium map: what it shows, and what is drawn on it.

Python describes a *scene*: a view, and layers of shapes as plain dictionaries (`scene.py`).
`view.show_map` sends it to the browser, where the scripts in `ui/static` draw it. What the user
draws comes back as a list of edits, which `editing.py` applies to the field.
"""
