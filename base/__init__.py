"""What every layer uses: diagnostics, units, YAML, files and limits."""
