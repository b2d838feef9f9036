"""Relief: what people need, what is in stock, and what is on its way."""
