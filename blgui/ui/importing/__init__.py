"""Opening data: the preview of what was detected, and the loading behind it."""
