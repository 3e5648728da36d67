"""Error rates below the reach of counting: stalls, residual errors and the outer code."""
