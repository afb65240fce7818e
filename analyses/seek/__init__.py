"""Seeking the value of one field that meets a target, or gives the best output."""
