"""Figures, one function each. Nothing is computed here."""
