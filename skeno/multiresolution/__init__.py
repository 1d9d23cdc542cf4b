"""Harten's multiresolution transform, in any dimension."""
