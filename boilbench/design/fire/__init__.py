"""Fire-protection calculators, and the transient conduction that they share."""
