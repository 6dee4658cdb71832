"""Lays out lanes: the straight runs along which the pump is on.

Start at `layout.py`. It takes promising directions from `headings`, places lanes in each direction
with `placement`, scores them with `waste`, and may add a pass round the edge from `border`.
"""
