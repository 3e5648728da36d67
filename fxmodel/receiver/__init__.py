"""The NumPy receiver: the specification that every other form must equal."""
