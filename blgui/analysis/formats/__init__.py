"""Results and requests as text for programs."""
