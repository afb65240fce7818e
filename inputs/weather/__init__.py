"""Weather, from a file to the arrays that a run plays. `reader` takes a file through these stages:

source      a path or a sample's name  ->  WeatherFile
formats/    WeatherFile                ->  RawWeather, the rows as the file has them
pipeline/   RawWeather                 ->  CleanWeather, on a regular timeline and without gaps
record      CleanWeather and a Plane   ->  WeatherRecord
"""
