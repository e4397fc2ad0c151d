"""Assemblies of real rigid blocks, with frictional joints that carry no tension."""
