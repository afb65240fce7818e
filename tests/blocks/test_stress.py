import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import sunspan
from sunspan.base.units import conversion
from sunspan.blocks import output
from sunspan.blocks.core.kinds import RecordBlock
from sunspan.blocks.library.physics import stress

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KJ_PER_MOLE_IN_EV = 1000 / constants.physical_constants["Faraday constant"][0]


def arrhenius(joules_per_mole, celsius, reference):
    return math.exp(joules_per_mole / constants.R * (1 / (reference + 273.15) - 1 / (celsius + 273.15)))


@pytest.mark.parametrize(
    "law",
    [
        stress.ArrheniusStress(temp_module=25, activation_energy=0.9),
        stress.PeckStress(temp_module=85, temp_ref=85, relative_humidity=85, humidity_ref=85),
        stress.VantHoffStress(temp_module="333.15 K", temp_ref=60),
        stress.IrradianceStress(irradiance="1 kW/m^2", irradiance_exponent=0.6),
        stress.CoffinMansonStress(temp_swing="40 K", swing_ref="72 degF"),
    ],
)
def test_the_acceleration_is_1_at_the_reference(law):
    assert law.acceleration == approx(1)


@pytest.mark.parametrize("energy", ["60 kJ/mol", "60000 J/mol", 60 * KJ_PER_MOLE_IN_EV, "621.856179 meV"])
def test_arrhenius_takes_an_energy_for_a_mole_or_for_a_particle(energy):
    law = stress.ArrheniusStress(temp_module=85, activation_energy=energy)
    assert law.acceleration == approx(arrhenius(60e3, 85, 25))


def test_molar_energy_converts_on_a_wire_and_back_but_not_to_other_energies():
    diagram = sunspan.Diagram(stop="1 yr", step="1 yr")
    diagram.add("energy", "Expression", formula="60", unit="kJ/mol")
    diagram.add("law", "ArrheniusStress", temp_module=85, activation_energy="energy.value")
    diagram.output(acceleration="law.acceleration")
    assert sunspan.run(diagram).summary["acceleration"].item() == approx(arrhenius(60e3, 85, 25))
    assert conversion("eV", "kJ/mol") == approx((1 / KJ_PER_MOLE_IN_EV, 0))
    with pytest.raises(sunspan.InputError, match="cannot be converted"):
        conversion("kJ/mol", "kWh")


def test_a_bare_energy_meant_in_kj_per_mole_is_refused():
    with pytest.raises(sunspan.InputError, match="60 eV is out of range"):
        stress.ArrheniusStress(temp_module=85, activation_energy=60)


def test_the_laws_match_their_closed_forms():
    peck = stress.PeckStress(temp_module=85, relative_humidity=85)
    assert peck.acceleration == approx(1.7**2.66 * arrhenius(790 / KJ_PER_MOLE_IN_EV, 85, 25))
    assert stress.VantHoffStress(temp_module=[5, 55]).acceleration == approx([0.25, 8])
    assert stress.CoffinMansonStress(temp_swing=60, swing_ref=20, swing_exponent=2).acceleration == approx(9)


def test_light_does_no_harm_at_night():
    law = stress.IrradianceStress(irradiance=[0, 250], irradiance_exponent=0.5)
    assert law.acceleration.tolist() == [0, 0.5]


def test_surface_humidity_follows_the_steam_tables_and_stops_at_dew():
    surface = stress.SurfaceHumidity(relative_humidity=80, temp_air=20, temp_module=[20, 40, 60, 85, 10])
    kilopascals = np.array([2.3393, 7.3849, 19.946, 57.867])
    assert surface.surface_humidity == approx([*(80 * kilopascals[0] / kilopascals), 100], rel=2e-3)


def swing_of(diagram, signal, exponents=(1, 3)):
    diagram.add("swing", "DailySwing", temp_module=signal, swing_exponent=1)
    diagram.output(swing="swing.temp_swing")
    return sunspan.run(diagram, sweep={"swing.swing_exponent": list(exponents)}).summary["swing"].tolist()


def equivalent_swings(hourly, days):
    swings = np.ptp(np.resize(hourly, (days, 24)), axis=1)
    return [swings.mean(), np.mean(swings**3) ** (1 / 3)]


@pytest.mark.parametrize("rows", [72, 77])
@pytest.mark.parametrize(("hours", "step"), [(48, "1 h"), (24 * 100 + 7, "1 h"), (24 * 9, "7 min")])
def test_daily_swing_counts_each_whole_day_of_a_repeated_record(rows, hours, step):
    simulated = np.random.default_rng(2).uniform(10, 20, rows).round(2)

    class Played(RecordBlock):
        @classmethod
        def prepare(cls, settings, load):
            return {"record": SimpleNamespace(interval=Fraction(3600), rows=rows)}

        @output("degC")
        def temp_air(self):
            return simulated[self.row]

    diagram = sunspan.Diagram(stop=f"{hours} h", step=step)
    diagram.add("climate", Played)
    assert swing_of(diagram, "climate.temp_air") == approx(equivalent_swings(simulated, hours // 24))


def test_daily_swing_joins_the_days_that_windows_cut():
    diagram = sunspan.Diagram(stop="10 yr", step="1 h")
    diagram.add("wave", "Expression", formula="20 + time * sin(2 * pi * 365 * time)", unit="degC")
    years = np.arange(87600) / 8760
    hourly = years * np.sin(2 * np.pi * 365 * years)
    assert swing_of(diagram, "wave.value") == approx(equivalent_swings(hourly, 3650))


@pytest.mark.parametrize(("stop", "step", "cause"), [("1 yr", "1 d", "3 h"), ("20 h", "1 h", "no whole day")])
def test_daily_swing_refuses_a_clock_that_cannot_see_a_day(stop, step, cause):
    with pytest.raises(sunspan.InputError, match=cause):
        swing_of(sunspan.Diagram(stop=stop, step=step), 25)


def test_competing_causes_give_a_shorter_life_than_either_and_miami_is_the_damp_site():
    summary = sunspan.run("example:competing-causes").summary
    assert (summary["mean_life"] < summary[["damp_heat_life", "cycling_life"]].min(axis=1)).all()
    assert (summary["damp_heat_life"] < summary["cycling_life"]).tolist() == [False, True]
    closed_form = 35 * math.gamma(1.25) / (summary["temp_swing"] / 30) ** 1.9
    assert summary["cycling_life"].tolist() == approx(closed_form.tolist(), rel=1e-5)
