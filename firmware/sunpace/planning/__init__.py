"""Offline plans through the energy tunnel. Pure: no clock, file or port."""
