"""The transmitter and the channel."""
