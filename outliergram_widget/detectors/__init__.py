"""Other people's detectors, one file each, and `compare`."""
