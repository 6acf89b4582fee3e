"""Forecast and weather files. A format is one module, with `recognises` and `read`."""
