import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from shapely.affinity import rotate

from planner import Settings
from planner.geometry.projection import Projection
from planner.ground.workspace import prepare
from planner.model.stage_settings import Margins, Sprayer
from planner.patterns.waypoints import Lattice
from planner.patterns.waypoints.nodes import lay_nodes
from tests.support import field_of


@pytest.mark.parametrize("origin", [(-93.45, 42.36), (0, 0), (179.9999, -17), (25, 78)])
def test_a_kilometre_on_the_plane_is_a_kilometre_on_the_ellipsoid(origin):
    start, end = Projection(*origin).degrees(np.array([[-300.0, -400], [300, 400]]))
    assert pyproj.Geod(ellps="WGS84").inv(*start, *end)[2] == pytest.approx(1000, abs=0.001)


def test_the_grids_are_the_papers_and_the_lattice_follows_the_field():
    field, settings = field_of(rotate(shapely.box(0, 0, 120, 50), 17)), Settings(fit_edges=False)
    workspace = prepare(field, Margins.of(settings), Sprayer.of(settings), 2000)
    ground, nodes = workspace.ground, lay_nodes(workspace, Lattice.of(settings))
    apart = cKDTree(nodes.active).query(nodes.active, k=7)[0]
    assert apart[:, 1] == pytest.approx(5.7)
    assert np.median(apart[:, 6]) == pytest.approx(5.7)  # six neighbours: hexagonal
    assert np.degrees(nodes.row_angle) % 30 == pytest.approx(17, abs=0.1)
    assert np.median(cKDTree(nodes.passive).query(nodes.passive, k=[5])[0]) == pytest.approx(2)
    inside = shapely.contains_xy(ground.field, *nodes.passive.T)
    assert (nodes.reward == np.where(inside, 1, -1)).all()
    assert (nodes.covers.toarray() == (cdist(nodes.active, nodes.passive) <= 3)).all()
