"""A policy's figures, which `stackair.plot` offers."""
