"""Unloaded tooth contact: a 3D solver, and the batched plane-of-action model."""
