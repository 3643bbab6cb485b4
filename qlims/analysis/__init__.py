"""The science of qLIMS: pure functions on frozen values, with no Django and no database."""
