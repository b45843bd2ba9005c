"""Turning text into numbers, times and grid positions."""
