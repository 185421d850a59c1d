"""The expression language of model files. Text is parsed and looked up, never run."""
