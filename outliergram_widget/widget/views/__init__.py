"""What is seen: one file a visible part. Views observe the state and hold none of their own."""
