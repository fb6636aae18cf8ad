"""The one dynamic program under every problem. It knows arrays, not graphs or labels."""
