"""A study that is quick to run. `{file}` is its data."""

STUDY = """
title = "Small"
[[data.sources]]
file = '{file}'
kind = "simple"
[[models]]
model = "lognormal"
[[models]]
model = "garch-t"
series = ["US market"]
[diagnostics]
bootstrap = {{ years = [1], oversampling_years = 2, resamples = 1000 }}
simulation = {{ paths = 1500 }}
[[funds]]
name = "Equity"
weights = {{ "US market" = 1 }}
[[funds]]
name = "Mixed"
weights = {{ "US market" = 0.5, "Utilities" = 0.5 }}
[scenarios]
years = [1, 2]
simulation = {{ paths = 600 }}
[[valuations]]
contract = {{ term_years = 2, maturity_guarantee = 1, fee = 0.02 }}
funds = ["Equity", "Mixed"]
simulation = {{ paths = 2000 }}
"""
