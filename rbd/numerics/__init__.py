"""Quadrature, root finding and interpolation over arrays. Nothing here knows of reliability."""
