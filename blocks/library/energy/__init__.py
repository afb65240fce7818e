"""From light and ageing to power, energy and warranty claims."""
