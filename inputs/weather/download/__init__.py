"""Asking a service for a site's weather. Nothing that a diagram runs may import this."""
