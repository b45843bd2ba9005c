"""Finding what in a sample misleads a rule, so that the user can be warned."""
