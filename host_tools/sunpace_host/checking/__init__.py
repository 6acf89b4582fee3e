"""`sunpace check`: tries a real board with the firmware's own drivers, and judges it."""
