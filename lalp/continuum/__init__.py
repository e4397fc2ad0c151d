"""Plane bodies by finite elements: strict bounds, on a mesh refined until they meet."""
