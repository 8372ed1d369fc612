"""Figures, drawn from xarray Datasets. They are imported only when something is plotted."""
