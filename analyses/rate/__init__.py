"""A plant's degradation rate, year on year."""
