"""All the guessing. Each step fills in what is still None in a plan, or asks."""
