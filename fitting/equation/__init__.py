"""A model with its constants: prediction, validity and export."""
