"""Laws fitted to measurements of power against age."""
