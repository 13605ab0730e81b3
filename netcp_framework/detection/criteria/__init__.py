"""Criteria: prices of segmentations, and tests."""
