"""The kind of method, the type of calibration and the pages for Overhauser DNP in flow."""
