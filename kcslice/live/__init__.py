"""What is kept across edits, for the language server and `watch`."""
