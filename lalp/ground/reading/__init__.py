"""The check's own reading of a body, from the model's data.

The programmes read the model through `ground.layout` and `ground.conditions`. Nothing here imports
those, so an error in either reading shows as a field that fails its check.
"""
