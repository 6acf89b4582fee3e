"""What every part of the host tools may need: errors, units, output files and the bundled files."""
