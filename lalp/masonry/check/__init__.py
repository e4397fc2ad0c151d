"""The check that decides the bounds of a masonry assembly.

It finds blocks, weights, contacts and loads in the model by code of its own, and imports nothing
of the programme or of the assembly that it is built from. From those it takes only the list of
joints that a field refers to, which it audits.
"""
