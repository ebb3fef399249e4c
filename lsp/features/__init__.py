"""What each of the editor's features answers, given a view of one document."""
