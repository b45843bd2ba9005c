"""The result Dataset: building it, saving it and reading it back."""
