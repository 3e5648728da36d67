"""Code design: EXIT charts, achievable rates, degree profiles and protographs."""
