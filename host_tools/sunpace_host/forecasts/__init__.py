"""Forecast and weather files and providers, turned into power at the panel."""
