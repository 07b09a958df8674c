"""The search for the best subset of cases, which LTS, S and MCD share."""
