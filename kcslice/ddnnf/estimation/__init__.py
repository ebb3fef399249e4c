"""Proved lower bounds and estimates, for formulas whose exact count takes too long."""
