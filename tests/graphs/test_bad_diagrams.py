import pytest

GOOD = """\
time: {stop: 20 yr, step: 1 d, report: 1 yr}
blocks:
  climate: {type: FixedClimate, irradiance: 1000, temp_air: 32}
  thermal:
    type: NoctTemperature
    irradiance: climate.irradiance
    temp_air: climate.temp_air
  arrhenius: {type: ArrheniusLife, temp_module: thermal.temp_module}
  law: {type: Weibull, scale: arrhenius.life, shape: 2.6}
outputs:
  reliability: law.reliability
"""
WEATHER = 'Weather, file: "sample:miami"'
FIXED = "FixedClimate, irradiance: 1000, temp_air: 32"

FAULTS = [
    ("outputs:", "outptus:", 10, 'Did you mean "outputs"?'),
    ("step: 1 d", "setp: 1 d", 1, 'Did you mean "step"?'),
    ("stop: 20 yr, ", "", 1, "no stop"),
    ("stop: 20 yr", "stop: -1 yr", 1, "above 0"),
    ("stop: 20 yr", "stop: 20 kg", 1, "cannot be converted"),
    ("step: 1 d", "step: 1 s", 1, "more than the limit"),
    ("NoctTemperature", "NoctTemprature", 5, 'Did you mean "NoctTemperature"?'),
    ("    type: NoctTemperature\n", "", 4, "no type"),
    ("shape: 2.6", "shpae: 2.6", 9, 'Did you mean "shape"?'),
    ("shape: 2.6", "shape:2.6", 9, "space after the colon"),
    ("shape: 2.6", "shape: ", 9, "no value"),
    ("shape: 2.6", "shape: [1, 2]", 9, "not a number"),
    ("shape: 2.6", "shape: .nan", 9, "finite number"),
    ("shape: 2.6", "shape: 2,6", 9, "comma"),
    ("shape: 2.6", "reliability: 2.6", 9, "is an output"),
    ("climate.temp_air", "climate.temp", 7, 'Did you mean "climate.temp_air"?'),
    ("climate.temp_air", "climat.temp_air", 7, 'Did you mean "climate.temp_air"?'),
    ("climate.temp_air", "climate", 7, "needs a port"),
    ("    temp_air: climate.temp_air\n", "", 4, "thermal.temp_air: this input is missing"),
    ("temp_air: 32", "temp_air: 32 m", 3, "cannot be converted"),
    ("temp_air: 32", "temp_air: 32 blorps", 3, "not a known unit"),
    ("climate.temp_air", "climate.irradiance", 7, "does not fit"),
    ("temp_air: 32", "temp_air: 305", 3, '"305 K"'),
    ("scale: arrhenius.life", "scale: -3", 9, "must be above 0"),
    ("climate.temp_air", "thermal.temp_module", 4, "no single solution was found for the loop"),
    ("climate.temp_air", "thermal.temp_air", 7, "thermal.temp_air -> thermal.temp_air is only wires"),
    ("scale: arrhenius.life", "scale: time", 9, "CumulativeDamage"),
    (FIXED, WEATHER, 1, "use report: 1 d"),
    (FIXED, "Weather, file: nowhere.epw", 3, "no such file"),
    ("shape: 2.6}", "shape: 2.6", 10, "not valid YAML"),
    ("    irradiance", "\tirradiance", 6, "tab"),
    ("  law:", "  thermal:", 9, "twice"),
    ("  law:", "  a.b:", 9, "cannot name a block"),
    ("  reliability: law", "  time: law", 11, "Rename"),
    ("law.reliability", "0.5", 11, "not a wire"),
    ("time:", "format: 2\ntime:", 1, "Upgrade"),
    ("outputs:", "scenarios: [{climate.temp: 3}]\noutputs:", 10, 'Did you mean "climate.temp_air"?'),
    ("outputs:", "scenarios:\n- {law.shape: 3}\n- {law.shape: -3}\noutputs:", 12, "must be above 0"),
    ("outputs:", "scenarios: rows.csv\noutputs:", 10, "no such file"),
]


@pytest.mark.parametrize(("old", "new", "line", "words"), FAULTS)
def test_a_fault_is_told_with_its_line_and_remedy(cli, write, old, new, line, words):
    write("model.yaml", GOOD.replace(old, new))
    ran = cli("run", "model.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert any(text.startswith(f"model.yaml:{line}: ") and words in text for text in ran.err.splitlines()), (
        ran.err
    )


def test_one_fault_brings_no_others(cli, write):
    write("model.yaml", GOOD.replace("FixedClimate", "FixdClimate"))
    assert len(cli("run", "model.yaml").err.splitlines()) == 1


def test_unrelated_faults_are_told_at_once(cli, write):
    write("model.yaml", GOOD.replace("32", "305").replace("shape", "shap").replace("law.rel", "lw.rel"))
    assert sorted(line.split(":")[1] for line in cli("run", "model.yaml").err.splitlines()) == [
        "11",
        "3",
        "9",
    ]


def test_a_missing_diagram_is_named(cli):
    ran = cli("run", "nothing.yaml")
    assert ran.code == 2
    assert "nothing.yaml: there is no such file" in ran.err


def test_an_overflow_names_the_block_and_the_scenario(cli, write):
    write("model.yaml", GOOD + "scenarios: [{name: mild}, {name: wild, arrhenius.gamma1: 1e6}]")
    ran = cli("run", "model.yaml")
    assert ran.code == 2
    assert (
        'model.yaml:8: arrhenius.life (ArrheniusLife), in scenario "wild", from time 0: the result overflows'
        in ran.err
    )


def test_a_value_that_leaves_its_range_names_the_first_time_and_not_the_first_report(cli, write):
    # temp_aged = 20 − 170 · t / 2.5 passes −150 °C at 2.5 years.
    write(
        "model.yaml",
        """
        time: {stop: 10 yr, step: 0.2 yr, report: 5 yr}
        blocks:
          ageing: {type: ThermalAgeing, temp_module: 20, temp_air: 20, life: 2.5, rise: -170}
          panel: {type: ModuleEfficiency, temp_module: ageing.temp_aged, efficiency_ref: 0.2}
        outputs: {efficiency: panel.efficiency}
        """,
    )
    assert (
        'panel.temp_module (ModuleEfficiency), in scenario "base", at time 2.6 yr'
        in cli("run", "model.yaml").err
    )
