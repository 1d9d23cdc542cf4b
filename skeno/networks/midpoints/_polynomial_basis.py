"""The form in which the midpoint network is trained, and the way back to its weights."""

import functools

import numpy as np

from ...stencils import PATCH_TARGETS, window_shape
from ...support import Array
from ._mirrored import OUTPUT_PARITIES, Mirrored, images, targets

#: The weights of six samples in the midpoint of the quintic through them.
_QUINTIC = np.array([3, -25, 150, 150, -25, 3]) / 256
#: The coefficient of degree d is multiplied by this times d^1.5, as higher ones tend to be smaller.
_INPUT_SCALE = 0.025


class Polynomials:
    """Coefficients of orthogonal polynomials as the inputs, scaled to similar sizes.

    Gates read all but the constant. Features read degrees from 4 on, and correct the quintic.
    In this basis the network's order is a matter of which weights stay 0; see `masks`.
    """

    def __init__(self, width: int) -> None:
        shape = window_shape(width)
        line = np.linalg.qr(np.vander(np.linspace(-1, 1, shape[0]), increasing=True))[0].T
        line *= np.sign(line[:, -1:])
        degrees = np.indices(shape).sum(axis=0).ravel()
        quintic, unit = np.pad(_QUINTIC, shape[0] // 2 - 3), np.eye(shape[0])[shape[0] // 2 - 1 :]
        taps = [unit[0], quintic, unit[1]]
        if len(shape) == 1:
            whole, self.centred, parities = line, quintic[None], np.arange(width) % 2
        else:
            whole, parities = np.kron(line, line), ([2, 1] @ (np.indices(shape).reshape(2, -1) % 2))
            self.centred = np.array([np.kron(taps[i], taps[j]) for i, j in PATCH_TARGETS])
        m = len(images(width))
        order = np.argsort(parities, kind="stable").reshape(m, -1)
        self.degrees = degrees[order]
        self._scale = _INPUT_SCALE * self.degrees**1.5
        self.matrix = whole[order] * self._scale[..., None]
        # For each parity, the polynomials' values on the part of the stencil that `images` lists.
        self._basis = whole[order][..., images(width)[0]]
        self._parities = list(OUTPUT_PARITIES[m])
        outputs = np.linalg.solve(np.array(targets([*np.eye(len(self.centred))])), self.centred)
        self._base = outputs[:, images(width)[0]]

    def inputs(self, rows: Array) -> Array:
        """Return the coefficients of stencils, one parity after the other."""
        return (rows - rows[:, :1]) @ self.matrix.reshape(-1, rows.shape[1]).T

    def masks(self, arrays: list[Array]) -> list[Array]:
        """Return 1 for each weight that may be trained, and 0 for each that must stay 0."""
        masks = Mirrored.of([np.ones(a.shape) for a in arrays])
        masks.gates[0][...] = (self.degrees > 0)[:, None]
        masks.features[...] = (self.degrees > 3)[:, None]
        masks.readout[:, -self.degrees.shape[1] :] = self.degrees[self._parities] > 3
        return masks.arrays()

    def random_start(self, hidden: tuple[int, ...], rng: np.random.Generator) -> list[Array]:
        """Return trainable weights that give the quintic."""
        m, n_inputs = self.degrees.shape
        sizes = (n_inputs, *hidden, *hidden[: 2 - min(len(hidden), 2)])
        shapes = [*zip(sizes[1:], sizes), (sizes[-1], n_inputs)]
        arrays = [rng.normal(0, 0.5 / np.sqrt(i), (m, o, i)) for o, i in shapes]
        return [*arrays, np.zeros((len(self._parities), sizes[-1] + n_inputs))]

    def folded(self, arrays: list[Array]) -> Mirrored:
        """Turn trainable weights into the network's own."""
        layers = self._through(arrays, self._basis * self._scale[..., None], 1)
        layers.readout[:, -self._base.shape[1] :] += self._base
        return layers

    def unfolded(self, layers: Mirrored) -> list[Array]:
        """Undo `folded`."""
        arrays = [a.copy() for a in layers.arrays()]
        arrays[-1][:, -self._base.shape[1] :] -= self._base
        scale = np.where(self._scale > 0, self._scale, np.inf)[..., None]
        return self._through(arrays, (len(scale) * self._basis / scale).swapaxes(1, 2), -1).arrays()

    def _through(self, arrays: list[Array], matrices: Array, direction: int) -> Mirrored:
        """Multiply the layers that read the inputs by `matrices`, to change their basis.

        The kernel's two Hadamard transforms a layer multiply by the number of mirror images. The
        later layers are divided by it if `direction` is 1, and multiplied if it is -1.
        """
        first, *later, features, readout = arrays
        n, growth = matrices.shape[1], float(len(matrices)) ** -direction
        skip = (readout[:, None, -n:] @ matrices[self._parities])[:, 0]
        gates = (first @ matrices, *(growth * weights for weights in later))
        return Mirrored(gates, features @ matrices, np.hstack([growth * readout[:, :-n], skip]))


polynomials = functools.cache(Polynomials)
