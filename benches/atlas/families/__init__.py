"""Generators of the atlas's problems."""
