"""The visible parts of the widget, one in each file. They observe the state and draw it."""
