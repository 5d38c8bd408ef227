"""Each distance against its closed form, and the factorial map against outside libraries."""

import numpy as np
import pandas as pd
import prince
import pytest
from scipy import linalg, sparse
from sknetwork.embedding import Spectral

from softregions import InputError, Settings, analyse
from softregions.distance.kernels import DISTANCES
from tests import literal
from tests.graphs import HOT, cliques, flows_of, gravity, measured, random_table

COUNTS = random_table(1, 8)
E = literal.exchange(COUNTS, keep_diagonal=True)
F = E.sum(axis=1)
PI, P = np.diag(F), E / F[:, None]
COMMUTE = np.linalg.pinv(PI - E)


def from_products(products):
    return np.diag(products)[:, None] + np.diag(products) - 2 * products


def same_up_to_sign(ours, theirs):
    return ours == pytest.approx(theirs * np.sign((ours * theirs).sum(axis=0)), abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "products"),
    [
        ({"distance": "chi-square"}, P / F @ P.T),
        ({"distance": "diffusive"}, E / np.outer(F, F)),
        ({"distance": "frozen"}, np.diag(1 / F)),
        ({"distance": "commute"}, COMMUTE),
        ({"distance": "absorption"}, 0.5 * np.linalg.inv(PI - 0.5 * E)),
        ({"distance": "absorption", "g_parameter": 0.9}, 0.1 * np.linalg.inv(PI - 0.9 * E)),
        ({"distance": "sif"}, P @ COMMUTE @ P.T),
        ({"distance": "heat"}, linalg.expm(8 * (P - np.eye(8))) / F),
        ({"distance": "diffusive", "steps": 3}, P @ P @ P / F),
        ({"g": "2λ²/(1 − λ) + 1"}, 2 * P @ COMMUTE @ P.T + np.diag(1 / F)),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_a_spectral_distance_equals_its_closed_form(settings, products):
    assert measured(COUNTS, **settings).distances.values == pytest.approx(from_products(products))


def test_the_regions_recipe_is_nested_spheres_of_positive_sif():
    counts = gravity(0, 60)
    analysis = analyse(flows_of(counts), Settings(temperatures=HOT))
    assert np.count_nonzero(analysis.eigenvalues > 0) > 8
    assert analysis.distances.to_numpy() == pytest.approx(literal.regions_recipe(counts)[0])


def test_a_sphere_never_cuts_through_tied_axes():
    distances = analyse(flows_of(cliques([3] * 7))).distances.to_numpy()[::3, ::3]
    # Seven directions of a regular simplex, on one sphere of rank six.
    assert distances == pytest.approx((1 - np.eye(7)) * (2 + 2 / 6) / np.sqrt(6))


@pytest.mark.parametrize(
    ("phi", "parameter", "function"),
    [
        ("power", None, lambda d, unit: d**0.7),
        ("exponential", None, lambda d, unit: 1 - np.exp(-d / (4 * unit))),
        ("logarithmic", 3, lambda d, unit: np.log(1 + 3 * d / unit)),
        ("rational", None, lambda d, unit: d / (unit + d)),
    ],
)
def test_phi_is_applied_with_its_parameter_over_the_inertia(phi, parameter, function):
    commute = from_products(COMMUTE)
    analysis = measured(COUNTS, distance="commute", phi=phi, phi_parameter=parameter)
    expected = function(commute, literal.inertia(commute, F))
    assert analysis.distances.to_numpy() == pytest.approx(expected)
    assert analysis.inertia == pytest.approx(literal.inertia(expected, F))


def test_geography_blends_in_chords_of_the_globe():
    lon, lat = np.linspace(170, 200, 8), np.linspace(-20, 50, 8)
    a, b = np.radians([lon, lat])
    haversine = np.sin((b[:, None] - b) / 2) ** 2
    haversine += np.outer(np.cos(b), np.cos(b)) * np.sin((a[:, None] - a) / 2) ** 2
    flows = flows_of(COUNTS, lon=(lon + 180) % 360 - 180, lat=lat)
    settings = Settings(recipe="paper", symmetrise="mean", geography=0.3, temperatures=HOT)
    parts = [part / literal.inertia(part, F) for part in (from_products(COMMUTE), haversine)]
    blend = 0.7 * parts[0] + 0.3 * parts[1]
    assert analyse(flows, settings).distances.to_numpy() == pytest.approx(blend)


@pytest.mark.parametrize("settings", [{"sphere": True}, {"phi": "power"}, {}])
def test_the_factorial_map_gives_back_the_distances(settings):
    analysis = measured(COUNTS, distance="sif", **settings)
    distances = literal.squared_distances(analysis.coordinates.to_numpy())
    assert distances == pytest.approx(analysis.distances.to_numpy())
    assert analysis.axes["inertia"].sum() == pytest.approx(analysis.inertia)
    for shares in (analysis.contributions.sum(), analysis.cos2.sum(axis=1)):
        assert shares.to_numpy() == pytest.approx(1)


def test_chi_square_coordinates_are_those_of_correspondence_analysis():
    theirs = prince.CA(n_components=3, engine="scipy").fit(pd.DataFrame(E))
    ours = measured(COUNTS, distance="chi-square")
    rows = theirs.row_coordinates(pd.DataFrame(E)).to_numpy()
    assert same_up_to_sign(ours.coordinates.to_numpy()[:, :3], rows)
    assert ours.axes["share"][:3].tolist() == pytest.approx(theirs.percentage_of_variance_ / 100)


def test_raw_coordinates_are_those_of_scikit_network():
    theirs = Spectral(n_components=3, normalized=False).fit_transform(sparse.csr_matrix(E))
    ours = measured(COUNTS, distance="diffusive")
    assert same_up_to_sign(ours.coordinates.values[:, :3] / np.sqrt(ours.eigenvalues[:3]), theirs)


def test_focused_and_irreducible_are_derived_from_g():
    focused = {name for name, entry in DISTANCES.items() if entry.focused}
    irreducible = {name for name, entry in DISTANCES.items() if entry.irreducible}
    assert focused == {"chi-square", "diffusive", "sif", "positive-sif"}
    assert irreducible == {"commute", "sif", "positive-sif", "gentle", "shortest-path"}


def test_diffusive_on_an_indefinite_table_gives_the_lowest_eigenvalue_and_a_cure():
    lowest = literal.spectrum(literal.exchange(COUNTS, keep_diagonal=False))[0][-1]
    with pytest.raises(InputError, match=rf"{lowest:.4g}.*not positive semi-definite.*chi-square"):
        measured(COUNTS, distance="diffusive", diagonal="drop")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"g": "λ - 2"}, "is negative at λ"),
        ({"g": "sqrt(-1 - λ)"}, "not finite"),
        ({"g": "0"}, "all places coincide"),
        ({"g": "__import__('os').getcwd()"}, "cannot use"),
        ({"g": "λ.real"}, "cannot use"),
        ({"g": "λ +"}, "cannot be read"),
        ({"g": "9**9**9**9"}, "not finite"),
        ({"g": "λ+" * 200 + "1"}, "Shorten"),
        ({"geography": 0.5}, "where the places are"),
    ],
)
def test_a_setting_that_does_not_suit_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        measured(COUNTS, **settings)
