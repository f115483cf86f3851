"""Decodes many kinds of problem beside rivals, and lists those on which qgbp loses."""
