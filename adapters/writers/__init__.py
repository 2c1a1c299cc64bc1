"""Rows out, as text, frames and files. Polars, pandas and XlsxWriter load on first use."""
