"""Rigid bodies in contact, and trial mechanisms made of them."""
