"""The stages from a table to a path. Each runs when first needed, and the slow ones are cached."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from softregions import __version__
from softregions.arrays import Vector
from softregions.cluster import coalescence
from softregions.cluster.count import sharpened, state_with
from softregions.cluster.heating import heat, heat_automatically, state_at
from softregions.cluster.large import warm_up
from softregions.cluster.start import coldest, last_merge_guess
from softregions.cluster.state import State
from softregions.cluster.system import LARGE_FROM, System
from softregions.distance import geometry
from softregions.distance.geography import positions
from softregions.distance.geometry import Geometry, Piece
from softregions.distance.schoenberg import TRANSFORMATIONS
from softregions.errors import InputError
from softregions.flows import Flows
from softregions.graph.exchange import Exchange, exchange_matrix
from softregions.graph.spectrum import Spectrum, decompose, join, pack_spectra, unpack_spectra
from softregions.lazy import cached_property
from softregions.pipeline import limits
from softregions.pipeline.cache import Cache, LatestCache
from softregions.pipeline.heated_table import HeatedTable
from softregions.pipeline.held import HeldHeating, borders_key, held_rule
from softregions.scores.scorer import Scorer
from softregions.settings import Settings

Progress: TypeAlias = Callable[[float, str], object]

_HEATING_FROM, _HEATING_TO = 0.25, 0.95
# On fewer axes than this, spheres leave only two points or a circle.
_FEWEST_AXES = 3
# These recipes change a setting only where it leaves no axis at all.
_LITERAL_RECIPES = ("regions", "paper")


@dataclass(frozen=True, eq=False)
class Graph:
    """E, the spectrum of each of its components, and how they are in fact used.

    Attributes:
        small: Whether the diagonal was kept for want of axes, and so counts in modularity too.
    """

    exchange: Exchange
    spectra: list[Spectrum]
    diagonal: str
    sphere: bool
    small: bool = False
    notices: tuple[str, ...] = ()

    @property
    def eigenvalues(self) -> Vector:
        """The non-trivial λ of the whole graph, descending."""
        ones = np.ones(len(self.spectra) - 1)
        return np.sort(np.concatenate([ones, *(part.values for part in self.spectra)]))[::-1]


class Pipeline:
    """One table under one set of settings."""

    def __init__(
        self,
        flows: Flows,
        settings: Settings,
        cache: Cache | None = None,
        progress: Progress | None = None,
    ) -> None:
        limits.check_places(len(flows.places))
        self._flows, self._settings, self._rule = flows, settings, held_rule(flows, settings)
        self._cache = LatestCache(flows._kept) if cache is None else cache
        self._progress = progress or (lambda fraction, text: None)

    @cached_property
    def graph(self) -> Graph:
        """The graph, with its diagonal after all if g would see too little without it."""
        settings = self._settings
        graph = self._graph(settings.diagonal)
        axes, adapts = self._axes(graph), settings.recipe not in _LITERAL_RECIPES
        if axes >= (_FEWEST_AXES if adapts else 1):
            return graph
        few = f"{('no axis', 'only one axis', 'only two axes')[axes]} for this distance"
        if settings.diagonal == "drop" and self._flows.diagonal_share:
            kept = self._graph("keep")
            if self._axes(kept) > axes and adapts:
                notice = (
                    f"Without its diagonal this table has {few}. So the diagonal was kept, no "
                    "spheres were used, and modularity counts the diagonal too."
                )
                return replace(kept, sphere=False, small=True, notices=(notice,))
            if self._axes(kept) > axes:
                notice = (
                    f"Without its diagonal this table has no eigenvalue at which g(λ) = "
                    f"{settings._kernel.formula} is positive, so the diagonal was kept."
                )
                return replace(kept, notices=(notice,))
        if adapts and settings.sphere:
            notice = f"This table has {few}, so no spheres were used."
            return replace(graph, sphere=False, notices=(notice,))
        return graph

    @cached_property
    def masses(self) -> Vector:
        """The weights that are heated: the real shares, flattened."""
        shares, power = self.graph.exchange.shares, self._settings.weight_power
        return shares if power == 1 else shares**power / (shares**power).sum()

    def pieces(self) -> tuple[list[Piece], tuple[str, ...]]:
        """D before negative axes are dropped, and any notices."""
        settings, exchange, spectra = self._settings, self.graph.exchange, self.graph.spectra
        kernel, weights, sphere = settings._kernel, exchange.weights, self.graph.sphere
        self._progress(0.15, "Measuring distances")
        if kernel.direct:
            parts = exchange.components if kernel.irreducible else [np.arange(len(weights))]
            pieces = [geometry.direct_piece(exchange, rows, kernel, sphere) for rows in parts]
        else:
            if not kernel.irreducible:
                spectra = [join(spectra, weights, _rank(exchange))]
            pieces = [
                geometry.spectral_piece(weights, part, kernel, settings.g_parameter, sphere)
                for part in spectra
            ]
        if not np.array_equal(self.masses, weights):
            pieces = [geometry.reweighted(piece, self.masses) for piece in pieces]
        if not _spread_out(pieces):
            return pieces, ()
        if settings.phi != "none":
            phi = TRANSFORMATIONS[settings.phi]
            pieces = geometry.transformed(pieces, phi, settings.phi_parameter)
        if not settings.geography:
            return pieces, ()
        points, notices = positions(self._flows, exchange)
        return geometry.blended(pieces, points, settings.geography), notices

    @cached_property
    def embedding(self) -> tuple[Geometry, tuple[str, ...]]:
        """The space that is clustered, and any notices."""
        pieces, notices = self.pieces()
        exchange = self.graph.exchange
        return geometry.embed(pieces, self.masses, _rank(exchange) is None), notices

    @cached_property
    def system(self) -> System:
        """What the solver works on."""
        settings, standing = self._settings, None
        if settings.min_group_share or settings.min_self_containment:
            standing = partial(
                self._scorer.standing,
                least_share=settings.min_group_share,
                least_containment=settings.min_self_containment,
            )
        return System(self.embedding[0], self.masses, standing)

    @cached_property
    def held(self) -> HeldHeating | None:
        """What takes the solver's place when regions must meet a rule."""
        if self._rule is None:
            return None
        exchange, space = self.graph.exchange, self.embedding[0]
        return HeldHeating(self._flows, self._settings, self._rule, exchange, space, self.masses)

    def heated(self) -> HeatedTable:
        """The whole path. The number of regions asked for and the reference play no part in it."""
        settings = self._settings.replace(regions=None, reference=None).to_dict()
        located = self._flows.places.reindex(columns=["lon", "lat", "name"]).to_json()
        located += borders_key(self._flows, self._settings)
        key = self._key("path", [settings, located, self._flows.planar, limits.MOST_EXACT])
        if (arrays := self._cache.get(key)) is not None:
            return HeatedTable.from_arrays(arrays)
        graph, (space, notices) = self.graph, self.embedding
        if self.held:
            self._progress(0.2, "Finding the most areas that meet the rule")
            notices += tuple(self.held.notices())
        heated = HeatedTable(
            places=graph.exchange.places,
            weights=graph.exchange.shares,
            masses=self.masses,
            eigenvalues=graph.eigenvalues,
            axes=space.axes,
            path=tuple(self._heat()),
            inertia=space.inertia,
            negative_share=space.negative_share,
            components=len(graph.spectra),
            pieces=len(space.pieces),
            diagonal=graph.diagonal,
            sphere=graph.sphere,
            small=graph.small,
            approximate=_rank(graph.exchange) is not None,
            notices=(*graph.exchange.notices, *graph.notices, *notices),
            reattached=self.held.reattached if self.held else (),
        )
        arrays = heated.to_arrays()
        self._cache.put(key, arrays)
        return HeatedTable.from_arrays(arrays)

    def with_regions(self, path: Sequence[State], regions: int) -> State:
        """A state with so many regions, or else with the nearest count, on or between these.

        On spheres and with the automatic schedule, it is sharpened where that gains modularity.
        """
        self._progress(_HEATING_TO, f"Looking for {regions:,} regions")
        if self.held:
            return self.held.system.state_with(path, regions)
        settings, merit = self._settings, self._scorer.modularity
        exact = [state for state in path if state.regions == regions]
        if settings.coalesce:
            return exact[0] if exact else coalescence.state_with(self.system, path, regions)
        found = max(exact, key=merit) if exact else state_with(self.system, path, regions)
        if found.regions == regions and settings.sphere and settings.temperatures is None:
            return sharpened(self.system, path, found, merit)
        return found

    def at_temperature(self, path: Sequence[State], temperature: float) -> State:
        """The state at any temperature, heated from the nearest colder one of these."""
        if self.held:
            return self.held.system.state_at(path, temperature)
        find = coalescence.state_at if self._settings.coalesce else state_at
        return find(self.system, path, temperature)

    @cached_property
    def _scorer(self) -> Scorer:
        exchange = self.graph.exchange
        return Scorer(self._flows, exchange.places, exchange.shares, None)

    def _heat(self) -> Iterator[State]:
        if self.held:
            for state in self.held.path():
                done = 1 - np.log(state.groups) / np.log(len(self.masses))
                fraction = _HEATING_FROM + (_HEATING_TO - _HEATING_FROM) * done
                self._progress(float(fraction), f"Heating: {state.groups:,} groups left")
                yield state
            return
        system, space = self.system, self.embedding[0]
        if len(system.weights) >= LARGE_FROM:
            self._progress(0.2, "Loading the solver (the first time, it is compiled)")
            warm_up()
        if self._settings.coalesce:
            yield from self._coalesce()
            return
        start, low = coldest(system)
        if self._settings.temperatures is None:
            high = last_merge_guess(space.axes, system.weights, space.inertia)
            states = heat_automatically(system, start, low, high)
        else:
            low, high, count = self._settings.temperatures
            states = heat(system, start, np.geomspace(low, high, count))
        for state in states:
            done = np.log(state.temperature / low) / np.log(high / low) if high > low else 1
            fraction = _HEATING_FROM + (_HEATING_TO - _HEATING_FROM) * np.clip(done, 0, 1)
            self._progress(float(fraction), f"Heating: {state.groups:,} groups left")
            yield state

    def _coalesce(self) -> Iterator[State]:
        schedule, places = self._settings.temperatures, len(self.masses)
        for state in (
            coalescence.heat(self.system, np.geomspace(*schedule))
            if schedule
            else coalescence.heat_automatically(self.system)
        ):
            done = 1 - np.log(state.groups) / np.log(places)
            fraction = _HEATING_FROM + (_HEATING_TO - _HEATING_FROM) * done
            self._progress(float(fraction), f"Heating: {state.groups:,} groups left")
            yield state

    def _graph(self, diagonal: str) -> Graph:
        settings = self._settings
        self._progress(0.0, "Building the graph")
        exchange = exchange_matrix(
            self._flows, settings.symmetrise, diagonal, settings.steps, settings.flow_power
        )
        rank = _rank(exchange)
        if rank is not None:
            limits.check_approximable(len(exchange.weights), len(exchange.components), settings)
        key = self._key(
            "spectrum",
            [
                settings.symmetrise,
                diagonal,
                settings.flow_power,
                settings.steps // exchange.steps,
                rank,
            ],
        )
        if (arrays := self._cache.get(key)) is None:
            self._progress(0.03, "Finding the spectrum")
            arrays = pack_spectra([decompose(exchange, rows, rank) for rows in exchange.components])
            self._cache.put(key, arrays)
        spectra = unpack_spectra(arrays, exchange.components)
        return Graph(
            exchange,
            [spectrum.power(exchange.steps) for spectrum in spectra],
            diagonal,
            settings.sphere,
        )

    def _axes(self, graph: Graph) -> int:
        g = self._settings._kernel.g(graph.eigenvalues, self._settings.g_parameter)
        return int(np.count_nonzero(g))

    def _key(self, kind: str, choices: list[Any]) -> str:
        digest = hashlib.sha256(json.dumps([__version__, choices]).encode())
        digest.update("\0".join(map(str, self._flows.places.index)).encode(errors="replace"))
        for array in (
            self._flows.counts.data,
            self._flows.counts.indices,
            self._flows.counts.indptr,
        ):
            digest.update(np.ascontiguousarray(array).data)
        return f"{kind}-{digest.hexdigest()[:32]}"


def _rank(exchange: Exchange) -> int | None:
    return limits.RANK if len(exchange.weights) > limits.MOST_EXACT else None


def _spread_out(pieces: list[Piece]) -> bool:
    """Whether any two places of a piece are apart. If not, only components can be regions."""
    if geometry.total_inertia(pieces) > 0:
        return True
    if len(pieces) > 1:
        return False
    raise InputError(
        "Under this distance all places coincide, so there is nothing to group: g(λ) is 0 at every "
        "eigenvalue of this table. Choose a distance that is never 0, such as commute."
    )
