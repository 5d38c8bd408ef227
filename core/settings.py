"""Every choice that shapes an analysis, as one frozen value."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from softregions.distance.kernels import DISTANCES, Distance, typed_distance
from softregions.distance.parameter import Parameter
from softregions.distance.schoenberg import TRANSFORMATIONS
from softregions.errors import InputError
from softregions.graph.exchange import DIAGONALS, SYMMETRISATIONS
from softregions.setting_kinds import About, check_choice, check_range

RECIPES = {
    "balanced": "Gives coherent groups of comparable weight, at every count.",
    "labour-markets": "Gives the most areas that meet the official rule of size and containment.",
    "regions": "Plain heating, where large places weigh fully and groups melt slowly.",
    "paper": "The paper's own choices, which end in one giant group and a few single places.",
}
_REGIONS = {"symmetrise": "mean", "diagonal": "drop", "distance": "positive-sif", "sphere": True}
_COALESCING = _REGIONS | {"flow_power": 0.7, "weight_power": 0.5, "coalesce": True}
_PRESETS: dict[str, Mapping[str, Any]] = {
    "balanced": _COALESCING | {"distance": "gentle"},
    "labour-markets": _COALESCING
    | {
        "min_size": 1_000,
        "min_self_containment": 0.6667,
        "target_size": 10_000,
        "target_self_containment": 0.75,
        "contiguous": True,
    },
    "regions": _REGIONS,
    "paper": {
        "symmetrise": "quasi-symmetric",
        "diagonal": "keep",
        "distance": "commute",
        "sphere": False,
    },
}
_MOST_TEMPERATURES = 2000


def _setting(label: str, subject: str, sentence: str, **facts: Any) -> Any:
    """A field that is None until the recipe, or else its usual value, fills it."""
    about = About(label, subject, sentence, **facts)
    return field(default=None, metadata={"about": about})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to analyse a table. What is not given comes from the recipe.

    Each field carries its own explanation, from which its control and its flag follow.
    `softregions run --help` prints them all.
    """

    recipe: str = _setting(
        "Recipe",
        "recipe",
        "Presets that the other settings override.",
        step="graph",
        kind="choice",
        choices=RECIPES,
        usual="regions",
    )
    symmetrise: str = _setting(
        "Symmetrise",
        "symmetrisation",
        "How the two directions of a flow become one.",
        step="graph",
        kind="choice",
        choices=SYMMETRISATIONS,
    )
    diagonal: str = _setting(
        "Diagonal",
        "choice of diagonal",
        "Whether those who stay count.",
        step="graph",
        kind="choice",
        choices=DIAGONALS,
    )
    steps: int = _setting(
        "Steps",
        "number of steps",
        "Follows the flows t moves ahead, which takes λ to λᵗ.",
        step="graph",
        kind="whole",
        usual=1,
        low=1,
        high=1000,
    )
    flow_power: float = _setting(
        "Power of the counts",
        "power of the counts",
        "Below 1, a few huge flows no longer decide the axes.",
        step="graph",
        kind="number",
        usual=1.0,
        low=0.1,
        high=1,
    )
    distance: str | None = _setting(
        "Distance",
        "distance",
        "How far apart two places are, as a function g of the eigenvalues.",
        step="distance",
        kind="choice",
        choices=DISTANCES,
    )
    g: str | None = _setting(
        "Formula for g",
        "formula for g",
        "Any g ≥ 0, with λ (or x), + − * / ^, exp, ln, sqrt, abs, min and max.",
        step="distance",
        kind="text",
    )
    g_parameter: float | None = _setting(
        "Parameter of g",
        "parameter of g",
        "The parameter of the distance, if not its default.",
        step="distance",
        kind="number",
    )
    sphere: bool = _setting(
        "Nested spheres",
        "choice of spheres",
        "Keeps small, remote places from becoming outliers.",
        step="distance",
        kind="flag",
    )
    phi: str = _setting(
        "Transformation",
        "transformation φ",
        "The Schoenberg transformation φ, which shortens the long distances.",
        step="phi",
        kind="choice",
        choices=TRANSFORMATIONS,
        usual="none",
    )
    phi_parameter: float | None = _setting(
        "Parameter of φ",
        "parameter of φ",
        "The parameter of φ, if not its default.",
        step="phi",
        kind="number",
    )
    geography: float = _setting(
        "Geography",
        "weight of geography",
        "Mixes in straight-line distance, for more compact regions.",
        step="distance",
        kind="share",
        usual=0.0,
    )
    min_size: float = _setting(
        "Least size",
        "least size of a region",
        "No region has fewer residents, counted in people.",
        step="regions",
        kind="number",
        usual=0.0,
        low=0,
    )
    min_self_containment: float = _setting(
        "Least self-containment",
        "smallest self-containment",
        "No region keeps less of its flows, on either side.",
        step="regions",
        kind="share",
        usual=0.0,
    )
    target_size: float = _setting(
        "Target size",
        "target size",
        "From this many residents on, the least self-containment is enough; 0 for no target.",
        step="regions",
        kind="number",
        usual=0.0,
        low=0,
    )
    target_self_containment: float = _setting(
        "Target self-containment",
        "target self-containment",
        "What a region of the least size must keep of its flows; 0 for no target.",
        step="regions",
        kind="share",
        usual=0.0,
    )
    contiguous: bool = _setting(
        "In one piece",
        "choice of contiguity",
        "Where there are boundaries, every region is in one piece, islands aside.",
        step="regions",
        kind="flag",
        usual=False,
    )
    min_group_share: float = _setting(
        "Smallest weight",
        "smallest share of a group",
        "Dissolves groups with less of the total weight.",
        step="regions",
        kind="share",
        usual=0.0,
    )
    weight_power: float = _setting(
        "Power of the weights",
        "power of the weights",
        "Below 1, capitals no longer swallow their hinterland.",
        step="regions",
        kind="number",
        usual=1.0,
        low=0,
        high=1,
    )
    coalesce: bool = _setting(
        "Coalesce",
        "choice of coalescence",
        "Joins two groups as soon as that lowers the free energy.",
        step="regions",
        kind="flag",
        usual=False,
    )
    temperatures: tuple[float, float, int] | None = _setting(
        "Temperatures",
        "schedule",
        "Your own schedule, as lowest:highest:count, such as 0.01:2:60.",
        step="regions",
        kind="schedule",
    )
    regions: int | None = _setting(
        "Regions",
        "number of regions",
        "The number of regions to find.",
        step="regions",
        kind="whole",
        low=1,
    )
    reference: str | None = _setting(
        "Reference",
        "reference",
        "A column of the places to compare the regions with.",
        step="regions",
        kind="text",
    )

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if not _blank(value)}
        if "g" in given and "distance" in given:
            raise InputError("Give either a named distance or a formula for g, not both.")
        recipe = ABOUT["recipe"].checked("recipe", given.get("recipe", ABOUT["recipe"].usual))
        values = {**_PRESETS[recipe], **({"distance": None} if "g" in given else {}), **given}
        for name, about in ABOUT.items():
            value = values.get(name, about.usual)
            object.__setattr__(self, name, None if value is None else about.checked(name, value))
        self._check()

    @property
    def _kernel(self) -> Distance:
        """The registry entry of the distance, or one made from the formula."""
        return DISTANCES[self.distance] if self.distance else typed_distance(self.g or "")

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some changes. A new recipe, g or φ resets what went with the old one."""
        values = self.to_dict()
        changed = {name for name, value in changes.items() if value != values.get(name)}
        if "recipe" in changed:
            values |= dict.fromkeys([*_PRESETS[self.recipe], *_PRESETS.get(changes["recipe"], ())])
        if changed & {"recipe", "distance", "g"}:
            values |= dict.fromkeys(("distance", "g", "g_parameter"))
        if "phi" in changed:
            values["phi_parameter"] = None
        return Settings.from_dict(values | changes)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, as plain values."""
        return asdict(self)

    def changes(self) -> dict[str, Any]:
        """The fewest arguments that give these settings."""
        preset = Settings(recipe=self.recipe).to_dict() | {"recipe": ABOUT["recipe"].usual}
        values = self.to_dict()
        return {name: value for name, value in values.items() if value not in (None, preset[name])}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from `to_dict`, from `changes`, or from the same as text, as in a URL."""
        for name in values:
            check_choice("setting", name, ABOUT)
        return cls(**values)

    def _check(self) -> None:
        """What no setting can tell by itself."""
        kernel = self._kernel
        _check_parameter(f"the {kernel.name} distance", kernel.parameter, self.g_parameter)
        _check_parameter(f"φ “{self.phi}”", TRANSFORMATIONS[self.phi].parameter, self.phi_parameter)
        if kernel.needs_moves_only and self.diagonal == "keep":
            raise InputError(
                f"The {kernel.name} distance is defined only without the diagonal. "
                "Set the diagonal to “drop”."
            )
        if self.temperatures is not None:
            low, high, count = self.temperatures
            check_range("number of temperatures", count, 1, _MOST_TEMPERATURES)
            if not 1e-12 <= low <= high <= 1e12 or (count == 1) != (low == high):
                raise InputError(
                    f"The temperatures {low:g}:{high:g}:{count} do not rise from a positive LOW "
                    "to a higher HIGH in two or more steps. Try 0.01:2:60."
                )


ABOUT: dict[str, About] = {one.name: one.metadata["about"] for one in fields(Settings)}


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _check_parameter(owner: str, parameter: Parameter | None, value: float | None) -> None:
    if value is None:
        return
    if parameter is None:
        raise InputError(f"There is no parameter to set for {owner}. Leave it out.")
    parameter.check(value, owner)
