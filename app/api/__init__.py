"""The public interface: a file for each function and its result."""
