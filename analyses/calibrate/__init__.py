"""Any model's fields fitted to measured outputs. The model is a function from trial points to predictions."""
