"""Scores that move smoothly in time (Coulom 2008), and the jumps that stand out against them."""
