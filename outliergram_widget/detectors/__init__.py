"""The other detectors of the paper's comparison, one file each, and `compare`."""
