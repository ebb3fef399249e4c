"""The process that speaks the protocol. It reads no tree, and never waits for a solver."""
