format: 1
name: How many hours of damp heat equal 25 years here?
description: >-
  test_duration is the time at 85 °C and 85 % that ages a module as much as 25 years on an open rack in
  Miami; IEC 61215 asks for 1,000 h. The answer belongs to one reaction, and rests on its activation energy.
  At 1.34 eV (129 kJ/mol), which is the hydrolysis of a PET backsheet (Pickett and Coyle 2013), the standard
  test is far more than enough. At 0.6 eV it is far too short. All rows take the square of the humidity at
  the module's surface, as for PET.
time: {stop: 1 yr}

blocks:
  climate: {type: Weather, file: "sample:miami", tilt: 25, azimuth: equator}
  thermal:
    type: SandiaTemperature
    irradiance: climate.irradiance
    temp_air: climate.temp_air
    wind_speed: climate.wind_speed
  surface:
    type: SurfaceHumidity
    relative_humidity: climate.relative_humidity
    temp_air: climate.temp_air
    temp_module: thermal.temp_module
  test:
    type: ChamberEquivalent
    temp_module: thermal.temp_module
    relative_humidity: surface.surface_humidity
    temp_chamber: 85 °C
    humidity_chamber: 85 %
    activation_energy: 129 kJ/mol
    humidity_exponent: 2
    irradiance_exponent: 0  # damp heat is a dark test
    years: 25

outputs:
  test_duration: test.duration
  acceleration: test.acceleration
  field_temperature: test.temp_equivalent
  field_humidity: test.humidity_equivalent

sweep:
  test.activation_energy: [0.6, 0.7, 0.8, 0.9, 1.0, 1.15, 1.34]
