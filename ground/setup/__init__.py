"""Getting started: a first scenario, and a look at what this computer has installed."""
