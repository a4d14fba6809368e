"""Groups stations by their flows and land use, and suggests where an express should stop."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optim.models.single_line.flows import Flows
from optim.models.single_line.line import PlannedLine
from sim.common.arrays import Floats

FLOWS = ["flow_0", "flow_1"]  # boardings and alightings, by direction


@dataclass(frozen=True, eq=False)
class Clusters:
    features: pd.DataFrame  # standardised, by station, without those where every train stops
    tree: Floats  # SciPy's linkage matrix; empty for fewer than two stations
    groups: pd.Series
    suggested: set[str]


def station_flows(line: PlannedLine, flows: list[Flows]) -> pd.DataFrame:
    columns = {
        f"flow_{each.way.direction}": pd.Series(each.stations, each.way.stations)
        .groupby(level=0)
        .sum()
        for each in flows
    }
    return pd.DataFrame(columns).reindex(line.stations).fillna(0)


def cluster(table: pd.DataFrame, groups: int, method: str) -> Clusters:
    """A group is suggested if, in either direction, its stations are busier than the average."""
    # Late, which saves 0.2 s where only settings are read.
    from scipy.cluster.hierarchy import fcluster, linkage

    spread = table.std()
    features = (table - table.mean()) / spread.where(spread > 1e-9, np.inf)
    tree, labels = np.empty((0, 4)), np.ones(len(table), int)
    if len(table) > 1:
        tree = linkage(features.to_numpy(), method)
        labels = fcluster(tree, groups, "maxclust")
    numbers = pd.Series(pd.factorize(labels)[0] + 1, table.index)  # in order along the line
    busy = features.filter(FLOWS).groupby(numbers).transform("mean").max(axis=1) > 1e-9
    return Clusters(features, tree, numbers, set(table.index[busy]))
