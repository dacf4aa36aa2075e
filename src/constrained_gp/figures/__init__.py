"""One module a figure, from NetCDF to PDF and PNG. Fits nothing."""
