"""The paper's named weathers. This module loads nothing, so that `--help` can list them quickly."""

#: The attenuation κ of the FSO link, in dB per metre.
WEATHER = {"clear": 0.00043, "haze": 0.0042, "light_fog": 0.02, "moderate_fog": 0.05, "heavy_fog": 0.08}
