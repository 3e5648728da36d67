"""Golden vectors: made from the model alone, stored and read back."""
