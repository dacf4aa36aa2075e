"""Local models whose potentials are blended, at a cost linear in the area."""
