"""Balances, volumetric ware and spectrometers; their certificates; weighings."""
