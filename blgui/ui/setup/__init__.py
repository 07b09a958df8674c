"""The side panel, where the model and the estimators are chosen."""
