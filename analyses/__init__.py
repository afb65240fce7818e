"""The questions that are asked of a diagram or of measurements, each with its reader and its method.

In the folder of a fit, `analysis` is the place to start reading, and `diagram` turns the fit into a diagram.
"""
