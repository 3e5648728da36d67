"""Area and clock rate of the RTL, from open synthesis tools."""
