"""What survives a power cut: snapshots and the journal."""
