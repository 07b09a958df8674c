"""Tables on screen, the clipboard, and the dialogs that write files."""
