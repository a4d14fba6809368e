"""Distances over the ground."""

from typing import Any

import numpy as np

EARTH_KM = 6371.0


def great_circle_km(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> Any:
    """Between places in degrees, as numbers or as arrays that broadcast."""
    north, east = np.radians(to_lat - lat), np.radians(to_lon - lon)
    across = np.cos(np.radians(lat)) * np.cos(np.radians(to_lat))
    chord = np.sin(north / 2) ** 2 + across * np.sin(east / 2) ** 2
    return 2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
