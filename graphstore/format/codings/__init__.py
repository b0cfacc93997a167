"""Lossless codings of edges and arrays. Each is part of the stored format, so its meaning can never change."""
