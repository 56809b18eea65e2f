"""The thermal resistance of a vapour chamber or heat pipe."""
