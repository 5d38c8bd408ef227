"""Labour-market areas beside those of the R package LabourMarketAreas, under Istat's rule."""

import sys
import time

import pandas as pd

from benchmarks.tables import show
from softregions import Settings, analyse, read_flows
from softregions.scores.agreement import adjusted_mutual_information
from tests.euro_method import FOLDERS, OFFICIAL, judge, peers_areas, raw_cells

# The CPU seconds that were recorded with the peer's areas. They are not measured here.
PEERS_SECONDS = {"Sardinia": 32, "Tuscany": 20, "Sicily": 24, "Netherlands": 44, "Norway": 18}
OFFICIAL_COLUMNS = ("sll", "corop", "ba_region")
ANYWHERE = Settings(recipe="labour-markets", contiguous=False)


def timed(flows):
    """The analysis, with the CPU and wall seconds of its whole path and its first regions."""
    cpu, wall = time.process_time(), time.perf_counter()
    analysis = analyse(flows, ANYWHERE)
    analysis.at()
    return analysis, time.process_time() - cpu, time.perf_counter() - wall


def agreement(flows, *partitions):
    """The AMI of each with the official functional areas, where the table has some."""
    official = flows.places.filter(OFFICIAL_COLUMNS)
    if official.columns.empty:
        return "none"
    found = []
    for areas in partitions:
        both = pd.concat([official.replace("", None), areas], axis=1).dropna()
        labels = (pd.factorize(column)[0] for _, column in both.items())
        found.append(f"{adjusted_mutual_information(*labels):.2f}")
    return ", ".join(found)


def compare(name, folder):
    flows, cells = read_flows(folder), raw_cells(folder)
    analysis, cpu, wall = timed(flows)
    peers = peers_areas(folder)
    ours, theirs = judge(cells, analysis.at().first_choice)[0], judge(cells, peers)
    level = analysis.at(regions=len(theirs[0])).first_choice
    whole = "no boundaries"
    if flows.boundaries is not None:
        partition = analyse(flows, Settings(recipe="labour-markets")).at()
        valid = judge(cells, partition.first_choice)[0]
        whole = f"{len(valid)}, {valid.sum()}, {len(partition.moved_for_contiguity)}"
    return {
        "Table": name,
        "Areas, valid": f"{len(ours)}, {ours.sum()}",
        "Peer": f"{len(theirs[0])}, {theirs[0].sum()}",
        "Kept inside at its count": f"{judge(cells, level)[1]:.3f}",
        "By the peer": f"{theirs[1]:.3f}",
        "AMI with official: ours, peer": agreement(flows, level, peers),
        "Wall s": wall,
        "CPU s": cpu,
        "Peer's CPU s": PEERS_SECONDS[name],
        "Contiguous: areas, valid, moved": whole,
    }


def main():
    if not OFFICIAL.is_dir():
        sys.exit(f"The tables with official regions are not in {OFFICIAL}.")
    show("Labour-market areas", [compare(name, folder) for name, folder in FOLDERS.items()])
    folder = OFFICIAL / "it-municipalities"
    analysis, cpu, wall = timed(read_flows(folder))
    valid, kept = judge(raw_cells(folder), analysis.at().first_choice)
    row = {"Areas": len(valid), "Valid": valid.sum(), "Kept inside": f"{kept:.3f}"}
    show("All of Italy", [row | {"Wall s": wall, "CPU s": cpu}])


if __name__ == "__main__":
    main()
