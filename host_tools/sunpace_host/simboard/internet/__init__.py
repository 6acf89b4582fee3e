"""A radio and servers that take time and energy, and can fail. Nothing here opens a real socket."""
