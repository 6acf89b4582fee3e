"""What the sun will give: the clear sky, the forecast, and what the node learns of both."""
