"""Making hours from rows of days or months. `made_hours.py` is the stage; the others are its methods."""
