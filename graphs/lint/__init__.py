"""Stage 4: a wired model is tried out, to choose its step and to find what would mislead."""
