"""Keeps simulated days, and follows a change of some trains' times only as far as it reaches."""
