"""What users hand us: tables and weather files."""
