"""Opening a file of each format, and telling which format a file has."""
