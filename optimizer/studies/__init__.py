"""Jobs made of many solves or evaluations."""
