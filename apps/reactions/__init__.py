"""HSQC response factors and reaction yields."""
