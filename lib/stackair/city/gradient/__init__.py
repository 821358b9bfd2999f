"""Derivatives through the logit equilibrium, by the adjoint of its fixed point."""
