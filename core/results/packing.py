"""An analysis as plain arrays, to hand from a worker to a server. Not a format for keeping."""

import json

import numpy as np
import pandas as pd

from softregions.flows import Flows
from softregions.pipeline.cache import Arrays
from softregions.pipeline.heated_table import HeatedTable
from softregions.results.analysis import Analysis
from softregions.results.measures import Measurer
from softregions.settings import Settings

_CURVE = "curve_"


def pack(analysis: Analysis) -> Arrays:
    """All that is slow to compute, without the table itself."""
    curves = {_CURVE + name: values.to_numpy() for name, values in analysis.curves.items()}
    header = {"settings": analysis.settings.changes(), "curves": list(analysis.curves)}
    return analysis._measurer.heated.to_arrays() | curves | {"header": np.array(json.dumps(header))}


def unpack(flows: Flows, arrays: Arrays) -> Analysis:
    """The inverse of `pack`."""
    header = json.loads(str(arrays["header"]))
    measurer = Measurer(
        flows, Settings.from_dict(header["settings"]), HeatedTable.from_arrays(arrays)
    )
    curves = pd.DataFrame({name: arrays[_CURVE + name] for name in header["curves"]})
    return Analysis(measurer, curves.rename_axis("step"))
