"""The system model: channels, link capacities, user rates, source-coding rates and bounds."""
