"""The user's document, its undoable edits and the project file."""
