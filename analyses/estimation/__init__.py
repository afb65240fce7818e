"""What the fits share: optimisers, the likelihood, bounds and joint draws."""
