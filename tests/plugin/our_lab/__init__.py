"""An example of a laboratory's own package. Its meter, logger and law are made up."""
