"""Harten's multiresolution transform, in any dimension."""

from ._lattice import Lattice
from ._stages import full_depth, plan_stages
from ._transform import Transform

__all__ = ["Lattice", "Transform", "full_depth", "plan_stages"]
