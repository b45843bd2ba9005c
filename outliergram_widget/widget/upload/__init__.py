"""The screen that shows how an uploaded file was read, and lets the user overrule that."""
