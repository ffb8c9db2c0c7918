"""Multi-loop Feynman integrals with masses, evaluated numerically."""
