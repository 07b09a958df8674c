"""From a request to results: fits, cut-off rules, flags, and findings in words."""
