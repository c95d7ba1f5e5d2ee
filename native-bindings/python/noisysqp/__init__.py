"""Minimise a noisy cost under exact constraints."""
