"""Figures, plots and the report. The libraries behind them are imported only when used."""
