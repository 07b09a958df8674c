rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by their tags.
        actions/*: ref-pin
