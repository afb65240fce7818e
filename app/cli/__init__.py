"""The command line.

Every command is declared before any runs. So a module here imports the rest of Sunspan, NumPy and rich
inside the function that needs them, and `--help` loads none of them.
"""
