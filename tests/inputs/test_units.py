from math import pi, tau

import numpy as np
import pytest
from scipy import constants

from kuratui.errors import InputError

WRITTEN = np.array([2.0, 5.0])
TWO_PI_C = tau * constants.c


def column(heading):
    return f"name;{heading}\na;2\nb;5\n"


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("omega|omega..rad.s.|w [rad s^-1]|$\\omega$ (rad s$^{-1}$)|omega (1/s)", WRITTEN),
        ("freq (measured)|freq (run 2)|omega(i)|freq_min|degree|P (MW)|P (p.u.)", WRITTEN),
        ("freqHz|f0Hz|FREQ_HZ|Frequency in Hz|f (Hz, fitted)|peakHz|f (rev/s)", tau * WRITTEN),
        ("freqkHz|f/kHz|frequency (kilohertz)", tau * 1e3 * WRITTEN),
        ("fMHz|freq_mhz|omega/2pi (MHz)|detuning (2π MHz)", tau * 1e6 * WRITTEN),
        ("f (mHz)|freq_mHz", tau * 1e-3 * WRITTEN),
        ("f (µHz)|f (uHz)", tau * 1e-6 * WRITTEN),
        ("omega (rad/ns)|omega_rad_per_ns|ω (Grad/s)|omega (rad·ns⁻¹)", 1e9 * WRITTEN),
        ("w (deg/s)|speed (°/s)", pi / 180 * WRITTEN),
        ("speed_rpm|HR (bpm)|rate (beats per minute)|n (r/min)", tau / 60 * WRITTEN),
        ("freq (cycles/day)", tau / constants.day * WRITTEN),
        ("period (h)|periodHours|period/h|tau_h|cycle_h", tau / (constants.hour * WRITTEN)),
        ("RR interval (ms)|T [ms]", tau / (1e-3 * WRITTEN)),
        ("wavelength (nm)|lambda_nm|wavelengthNm", TWO_PI_C / (1e-9 * WRITTEN)),
        ("λ (µm)", TWO_PI_C / (1e-6 * WRITTEN)),
        ("k (1/cm)|nu (cm⁻¹)|wavenumber_cm-1|wavenumber_cm_1", TWO_PI_C * 100 * WRITTEN),
        ("E (meV)", 1e-3 * constants.e / constants.hbar * WRITTEN),
    ],
)
def test_units_in_a_heading(load, headings, expected):
    for heading in headings.split("|"):
        loaded = load(frequencies=column(heading))
        assert loaded.frequencies == pytest.approx(expected, rel=1e-14, abs=0), heading
        assert not loaded.warnings, heading


@pytest.mark.parametrize(
    "text",
    [
        "2 kHz\n0.005 MHz\n",
        "freq\n2 kHz\n5000 Hz\n",
        "a,2kHz\nb,5 kHz\n",
        "2 kHz, 5 kHz\n",
        "name,freq (kHz)\na,2\nb,5000 Hz\n",
        "name,unit,freq\na,kHz,2\nb,Hz,5000\n",
        "freq unit\n2 kHz\n5 kHz\n",
        "freq\nkHz\n2\n5\n",
        "name,freq,power\n-,kHz,mW\na,2,1\nb,5,1\n",
        "name freq\n[kHz]\na 2\nb 5\n",
        "# freq_kHz\n2\n5\n",
        "f1 (kHz),f2 (Hz)\n2,5000\n",
        "freq_khz = [2, 5];\n",
        "a  2\nb  5\nName: f_kHz, dtype: int64\n",
        "name,tone (kHz),load (kW)\na,2,1\nb,5,1\n",
    ],
)
def test_units_wherever_they_stand(load, text):
    loaded = load(frequencies=text)
    assert loaded.frequencies == pytest.approx(tau * 1e3 * WRITTEN)
    assert not loaded.warnings


def test_units_in_an_archive(load, tmp_path):
    np.savez(tmp_path / "named.npz", period_ms=WRITTEN, power=WRITTEN)
    np.savez(tmp_path / "beside.npz", x=WRITTEN, unit="ms")
    for name in ("named.npz", "beside.npz"):
        assert load(frequencies=name).frequencies == pytest.approx(tau * 1e3 / WRITTEN)


@pytest.mark.parametrize(
    "text",
    [
        *map(column, ["f (furlongs)", "f (Hz/s)", "f (10^3 Hz)", "omega (foo/s)", "offsetkHz"]),
        *map(column, ["detuning (nm)", "frequency (min)", "wavelength", "f (%)"]),
        "name,freq,unit\na,2,foo\nb,5,bar\n",
        "name,freq\nunit,foo\na,2\nb,5\n",
    ],
)
def test_a_unit_that_is_not_understood_is_refused_until_one_is_given(load, text):
    with pytest.raises(InputError, match="`unit"):
        load(frequencies=text)
    assert load(frequencies=(text, {"unit": "rpm"})).frequencies == pytest.approx(
        WRITTEN * tau / 60
    )


@pytest.mark.parametrize(
    "text",
    [
        *map(column, ["f (1/s)", "period", "freq_ms", "rate in furlongs", "x (m)"]),
        "Sampled at 100 Hz\n2\n5\n",
        "# all in rpm\n2\n5\n",
        "2.5 foo\n5.5 foo\n",
    ],
)
def test_a_guess_at_the_unit_is_a_warning(load, text):
    assert "`unit" in load(frequencies=text).warnings[0]


@pytest.mark.parametrize(
    ("heading", "units"),
    [("f (kHz)", ("kHz", None)), ("λ (nm)", ("nm", "nm")), ("omega", ("rad/s", None))],
)
def test_the_unit_of_the_file_is_kept_for_display(load, heading, units):
    loaded = load(frequencies=column(heading))
    assert (loaded.units["frequencies"].symbol, loaded.frequency_written_as) == units


def test_periods_must_be_positive(load):
    with pytest.raises(InputError, match="0 h is no period"):
        load(frequencies="period (h)\n24\n0\n")


def test_phases_that_look_like_degrees(load):
    assert "`unit: deg`" in load(initial_phases="10\n350\n").warnings[0]
    assert not load(initial_phases="0.5\n6.28\n").warnings
    assert not load(initial_phases=("10\n350\n", {"unit": "rad"})).warnings
    for text in ("90°\n180°\n", "phaseDeg\n90\n180\n", "theta/pi\n0.5\n1\n"):
        assert load(initial_phases=text).initial_phases == pytest.approx([pi / 2, pi])
