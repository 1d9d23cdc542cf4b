"""The known cells around the holes of an array, found at a cost that follows the holes."""

import numpy as np

from ...support import Array

_MARGIN = 4  # steps along the axes; that many reach the 24 nearest cells of a plane
_PER_DEPTH = 2  # more steps for each cell of a hole's depth, since its middle looks farther out


def _step(cells: Array, shape: tuple[int, ...], open_cells: Array) -> Array:
    """Return the open cells next to `cells`, each once, and close them. All are flat indices."""
    reached, stride = [], 1
    for length in shape[::-1]:
        position = cells // stride % length
        for beside in (cells[position > 0] - stride, cells[position < length - 1] + stride):
            reached.append(beside[open_cells[beside]])
            open_cells[reached[-1]] = False
        stride *= length
    return np.concatenate(reached)


def reach(depth: int) -> int:
    """Return how many steps the surroundings of a hole of this depth reach beyond it, at most."""
    return _MARGIN + _PER_DEPTH * depth


def depth_layers(missing: Array) -> list[Array]:
    """Return the flat indices of the rim, of the cells 1, 2, … steps deep, and last of none."""
    rim = _step(np.flatnonzero(missing), missing.shape, ~missing.ravel())
    layers, unseen = [rim], missing.flatten()
    while len(layers[-1]):
        layers.append(_step(layers[-1], missing.shape, unseen))
    return layers


def surroundings(missing: Array, layers: list[Array] | None = None) -> Array:
    """Return the flat indices of the known cells that the holes are filled from."""
    known = ~missing.ravel()
    if 2 * np.count_nonzero(missing) > missing.size:  # nearly all known cells would be found
        return np.flatnonzero(known)
    layers = layers or depth_layers(missing)
    # Spread out from the deepest layer, and let each other one join when its turn has come.
    front, found, unseen = layers[-1], [], np.ones(missing.size, bool)
    for depth in range(len(layers) - 2, 0, -1):
        front = np.append(front, layers[depth][unseen[layers[depth]]])
        unseen[front] = False
        for _ in range(_PER_DEPTH if depth > 1 else _MARGIN):
            front = _step(front, missing.shape, unseen)
            found.append(front[known[front]])
    return np.concatenate(found)
