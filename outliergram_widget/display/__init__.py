"""What to draw and to say about a result, worked out once for the widget, plot and report."""
