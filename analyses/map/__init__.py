"""One diagram over many sites: wired once, run in chunks on the workers, and kept on disk as it goes."""
