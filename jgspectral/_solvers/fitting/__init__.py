"""Fitting a food web to time series, and forecasts from such a fit."""
