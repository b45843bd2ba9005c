"""What to draw, worked out once for the widget and for matplotlib."""
