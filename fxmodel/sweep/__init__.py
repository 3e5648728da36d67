"""Error rates: `measure` counts them, `search` compares designs by them, `report` shows them."""
