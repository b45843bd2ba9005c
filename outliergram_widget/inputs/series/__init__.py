"""Time series as curves: periods, calendars and time zones."""
