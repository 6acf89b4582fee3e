"""Text files as people save them: encodings, tables, numbers and time stamps."""
