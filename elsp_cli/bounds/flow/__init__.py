"""The flow bound: changeovers as a flow, and the stock that waits for the machine's return."""
