"""Names that both flags and profiles accept."""

SOURCES = ("open-meteo", "forecast-solar", "solcast", "clear-sky")
CHEMISTRIES = ("li-ion", "lifepo4", "supercap")
REAL_BOARDS = ("pico", "pico-w", "esp32")
