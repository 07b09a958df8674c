"""The open document, and what follows its changes."""
