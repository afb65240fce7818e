"""Life laws fitted to records of failures and suspensions."""
