"""From anything a user holds to one checked, labelled sample of curves."""
