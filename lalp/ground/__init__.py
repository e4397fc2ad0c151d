"""Plane bodies: what trial blocks and meshes share."""
