"""The review page: a campaign to look at and to correct."""
