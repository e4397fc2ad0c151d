"""The check that decides the bounds on a shakedown factor.

It reads the model through `lalp.frames.check` and `reading`, and imports nothing of Melan's
programme, of the elastic solution, or of the arrays that they are built from.
"""
