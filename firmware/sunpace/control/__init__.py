"""From a forecast and readings to a power budget and task intervals. Pure."""
