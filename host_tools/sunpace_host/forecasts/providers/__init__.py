"""Forecast services: what to ask them, how often, and the asking."""
