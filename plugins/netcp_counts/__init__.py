"""Negative-binomial network autoregression for counts on nodes."""
