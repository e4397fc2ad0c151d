"""Plane frames, continuous beams and trusses."""
