"""Cutting a long time series into days, weeks or years."""
