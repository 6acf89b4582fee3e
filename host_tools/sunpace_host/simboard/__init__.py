"""A simulated RP2040 or ESP32 on a real cell, under the unmodified firmware and application.

It stands in for MicroPython's built-in modules. All of this folder runs under CPython and
under MicroPython, so it keeps to what both have.
"""
