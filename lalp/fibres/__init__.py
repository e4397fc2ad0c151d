"""Frames followed event by event: deflections, the order of yielding, and motion in time."""
