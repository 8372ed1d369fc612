"""Figures, drawn from xarray Datasets. Imported only when something is plotted."""
