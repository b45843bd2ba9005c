"""The Jupyter widget: one state, and the views that observe it."""
