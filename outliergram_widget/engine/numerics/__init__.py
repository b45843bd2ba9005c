"""General numerical tools: sorting, robust statistics and a robust covariance."""
