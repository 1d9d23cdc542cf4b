"""The network that equals the monotonicity-preserving face value."""

import functools

from ...stencils import MP_WIDTH, mp_face
from .._network import ReLUNetwork
from . import _builder


@functools.cache
def mp_network() -> ReLUNetwork:
    """Build the bias-free network by running the rule's own formula on neurons."""
    net = _builder.Builder(MP_WIDTH)
    return net.network([mp_face(net.inputs, _builder)])
