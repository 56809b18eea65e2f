"""Bench files for the tests of sweeps."""

HEATER = """
[heater]
instrument = "psu"
resistance = "12 ohm"
max_power = "400 W"
max_voltage = "75 V"
cut_out = "thermal switch at 200 degC"
"""
ROD = """
fluid = "Water"
instruments.adc = { driver = "dcon", port = "COM3", timeout = "10 s" }
instruments.psu = { driver = "scpi", preset = "supply", port = "COM5", timeout = "10 s" }
log = { period = "4 s", max_temperature = "300 degC", max_rise = "8 K/s" }
pool = { liquid = ["Tl"], pressure = "101.325 kPa" }
channels.T1 = { instrument = "adc", input = 0, unit = "degC", u = "0.1 K" }
channels.T2 = { instrument = "adc", input = 1, unit = "degC", u = "0.1 K" }
channels.Tl = { instrument = "adc", input = 2, unit = "degC", u = "0.1 K" }
channels.P = { instrument = "psu", input = "power", unit = "W" }
[section]
kind = "rod"
diameter = "20 mm"
conductivity = "390 W/(m*K)"
power = "P"
depths = { T1 = "25 mm", T2 = "5 mm" }
"""
# Whatever its temperature does counts as steady after a second.
QUICK = """
instruments.adc = { driver = "dcon", port = "COM3", timeout = "10 s" }
instruments.psu = { driver = "scpi", preset = "supply", port = "COM5", timeout = "10 s" }
log.period = "0.1 s"
steady = { window = "0.6 s", max_drift = "5 K/s" }
channels.T1 = { instrument = "adc", input = 0, unit = "degC" }
channels.P = { instrument = "psu", input = "power", unit = "W" }
"""
VARIAC = QUICK.replace('"scpi", preset = "supply", port = "COM5", timeout = "10 s"', '"manual"')
