"""Which runs to make next, so as to learn the most about a model's constants."""
