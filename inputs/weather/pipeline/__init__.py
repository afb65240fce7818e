"""The steps that all formats share: timeline, column checks and sun. They end in `clean_weather`."""
