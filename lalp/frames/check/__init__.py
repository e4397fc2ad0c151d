"""The check that decides a frame's bounds.

It reads the model by code of its own, in `frame` and `loads`, and imports nothing of the
programmes or of the arrays that they are built from.
"""
