"""From a sample and settings to a result, in stages that are reused."""
