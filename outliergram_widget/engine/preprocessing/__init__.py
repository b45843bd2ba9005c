"""What is done to each curve before it is ranked: smoothing, transforms and alignment."""
