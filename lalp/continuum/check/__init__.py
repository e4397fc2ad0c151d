"""The independent check of a body's fields, against the model as `ground.reading` finds it."""
