"""Strength domains, each with its membership test and its support function."""
