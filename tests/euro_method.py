"""The official rule, checked from raw counts with none of the product's code, and the peer's areas.

The peer is the R package LabourMarketAreas 3.4. Only the areas that it gave are read.
"""

import pandas as pd

from tests.datasets import DATASETS

OFFICIAL = DATASETS.parent / "official-regions"
FOLDERS = {
    "Sardinia": DATASETS / "sardinia-commuting-2001",
    "Tuscany": OFFICIAL / "it-tuscany",
    "Sicily": OFFICIAL / "it-sicily",
    "Netherlands": OFFICIAL / "nl-municipalities",
    "Norway": OFFICIAL / "no-municipalities",
}
ISTAT = (1000, 0.6667, 10_000, 0.75)


def raw_cells(folder):
    cells = pd.read_csv(next(folder.glob("flows.csv*")), dtype=str).iloc[:, :3]
    return cells.set_axis(["origin", "destination", "count"], axis=1).astype({"count": float})


def peers_areas(folder):
    areas = pd.read_csv(OFFICIAL / "euro-method" / f"{folder.name}.csv", dtype=str)
    return areas.set_index("id")["area"]


def judge(cells, areas, rule=ISTAT):
    """Whether each area is valid, and the share of all commuters who stay in theirs."""
    min_sz, min_sc, tar_sz, tar_sc = rule
    home, work, count = cells["origin"].map(areas), cells["destination"].map(areas), cells["count"]
    size, jobs = count.groupby(home).sum(), count.groupby(work).sum()
    inside = count.where(home == work, 0).groupby(home).sum()
    sc = pd.concat([inside / size, inside / jobs], axis=1).min(axis=1)
    lacking = ((tar_sz - size) / (tar_sz - min_sz)).clip(lower=0)
    score = tar_sc / min_sc * (sc / tar_sc).clip(upper=1) * (1 - (1 - min_sc / tar_sc) * lacking)
    # An area of exactly the least size scores 1 but for rounding.
    return (sc == 1) | (score >= 1 - 1e-12), inside.sum() / count.sum()
