"""Life against stress, fitted to accelerated tests."""
