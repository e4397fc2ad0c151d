"""Stacks of bonded layers, pressed or pulled between smooth platens."""
