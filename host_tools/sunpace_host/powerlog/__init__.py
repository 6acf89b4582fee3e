"""Realised power, collected from nodes into SQLite."""
